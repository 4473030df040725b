"""What the lessons say and show. `tests/app/lessons/test_claims.py` checks each claim."""

from __future__ import annotations

from dataclasses import dataclass

from ...losses import Check, Hinge, Huber, Loss, Squared
from ...presets import Model


@dataclass(frozen=True)
class Slide:
    """`scene` names a class of `scenes.py`; `text` is two sentences."""

    title: str
    text: str
    scene: str
    sample: str
    model: Model
    s: float
    weight: float | None = None


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Slide, ...]


def _plane(
    title: str, text: str, penalty: str, s: float, weight: float | None = None, edge: str = ""
) -> Slide:
    model = Model(Squared(), penalty, fit_intercept=False)
    return Slide(title, text, "Geometry", f"two-features{edge}", model, s, weight)


_GEOMETRY = (
    _plane(
        "A corner",
        "The solution is where the smallest loss contour touches the diamond |β₁| + |β₂| ≤ s. It touches "
        "at a corner, so β₂ is exactly 0; drag any data point to see how firmly the corner holds.",
        "lasso",
        s=1.0,
    ),
    _plane(
        "Sliding along the path",
        "With a larger budget the solution has left the corner, and both features are in the model. Drag s "
        "and watch it slide along two straight pieces, from 0 to the least-squares fit at the cross.",
        "lasso",
        s=2.0,
    ),
    _plane(
        "A positive edge",
        "An edge adds (λ₂/2)(β₁ − β₂)², which stretches the penalty's level set along the line β₁ = β₂. The "
        "coefficients are drawn together, and raising λ₂ brings them closer without making them equal.",
        "structured",
        s=2.0,
        weight=15.0,
    ),
    _plane(
        "A negative edge",
        "A negative edge adds (λ₂/2)(β₁ + β₂)², so the level set leans the other way. Now β₂ is negative, "
        "although least squares makes it positive: lower λ₂ to bring it back to 0, then raise s to let the "
        "data win.",
        "structured",
        s=0.8,
        weight=30.0,
        edge="-opposed",
    ),
    _plane(
        "The fused penalty",
        "The term λtv |β₁ − β₂| gives the level set new corners on the line β₁ = β₂. The solution sits in "
        "one, so the coefficients are exactly equal until you lower λtv enough.",
        "fused",
        s=2.0,
        weight=8.0,
    ),
    _plane(
        "The L∞ penalty",
        "The term λ∞ max|βⱼ| makes an octagon, with corners on the axes and on both diagonals. A diagonal "
        "corner ties the sizes of the coefficients, and it needs no graph to do so.",
        "l1-linf",
        s=1.2,
        weight=11.0,
    ),
)


def _weather(title: str, text: str, s: float) -> Slide:
    return Slide(title, text, "Optimality", "weather", Model(Check(0.5), "lasso"), s)


_BREAKPOINTS = (
    _weather(
        "Between breakpoints",
        "Each of the 35 weather stations lies left of the loss's elbow, on it, or right of it, and only "
        "Dec 06 is in the model. While none of that changes, the coefficients move in a straight line.",
        s=0.003,
    ),
    _weather(
        "An observation reaches the elbow",
        "Thunder Bay's residual has reached 0, and one coefficient and an intercept cannot keep two "
        "stations there as s grows. So λ₁ drops, narrowing the band, until Toronto leaves the elbow.",
        s=0.005722769400001,
    ),
    _weather(
        "A feature enters",
        "A feature's generalised correlation is how fast the fit would improve if its coefficient grew. "
        "That of Nov 26 has just touched the edge of the ±λ₁ band, so it enters and the path bends.",
        s=0.006795520222223,
    ),
    _weather(
        "A feature leaves",
        "The coefficient of Nov 28 has come back to 0, so it leaves the model and its correlation falls "
        "inside the band. Press Next event a few times, and guess each one from the plots first.",
        s=0.014933850290781,
    ),
    Slide(
        "The same rule everywhere",
        "With a graph the correlations count the smoothing too, and still every non-zero coefficient is on "
        "the band's edge and every other within it. Try other losses, or your own data.",
        "Optimality",
        "weather",
        Model(Check(0.5)),
        s=0.1,
        weight=1000.0,
    ),
)


def _brain(title: str, text: str, penalty: str, weight: float | None, scene: str = "Truth") -> Slide:
    return Slide(title, text, scene, "fmri", Model(Hinge(), penalty), 0.5, weight)


BRAIN_LAMBDA2 = 1000.0
_GRAPH = (
    _brain(
        "The lasso",
        "In these ten simulated scans, 130 voxels in two regions truly respond to the stimulus. The lasso "
        "finds only 9 of them, since it needs no more voxels than there are scans.",
        "lasso",
        None,
    ),
    _brain(
        "The elastic net",
        "A ridge term shares the weight among voxels that look alike, and the same budget finds 96. It "
        "knows nothing of where they lie, so it also takes 45 false ones.",
        "elastic-net",
        BRAIN_LAMBDA2,
    ),
    _brain(
        "The structured elastic net",
        "The graph joins each voxel to its neighbours, so a lone voxel is costly and a smooth patch is "
        "cheap. It finds 103 true voxels and 29 false ones; lower λ₂ and the patches shrink to specks.",
        "structured",
        BRAIN_LAMBDA2,
    ),
    _brain(
        "Side by side",
        "Here are all three at the sliders' s and λ₂, and the structured fit is the most like the truth. "
        "Yet each gets at least 97 of the 100 held-out scans right: to predict is easier than to explain.",
        "structured",
        BRAIN_LAMBDA2,
        scene="ThreePenalties",
    ),
)


def _outliers(title: str, text: str, loss: Loss, s: float = 10.0, scene: str = "Residuals") -> Slide:
    return Slide(title, text, scene, "outliers", Model(loss, "lasso"), s)


_OUTLIERS = (
    _outliers(
        "Squared loss",
        "Only x1 matters, with coefficient 10, but five wild rows climb the parabola and make up most of "
        "the loss. Chasing them, the fit spends 0.57 of its budget of 10 on noise features.",
        Squared(),
    ),
    _outliers(
        "Huber's loss",
        "Beyond the knots this loss is straight, so a wild row pulls no harder than one at a knot. Only "
        "0.28 now goes to noise; type a knot of 20 in the sidebar and squared loss is back.",
        Huber(1.0),
    ),
    _outliers(
        "The check loss",
        "At τ = 0.5 the loss is half the absolute residual, so only a row's side matters and the fit is a "
        "median. It spends 0.26 on noise, and passes exactly through the rows on the elbow.",
        Check(0.5),
    ),
    _outliers(
        "Other quantiles",
        "At τ = 0.9 a row above the fit costs nine times as much as one equally far below. The fit rises "
        "until at most 10 of the 100 rows are right of the elbow; drag τ and watch the counts follow.",
        Check(0.9),
    ),
)

_CHOOSING = (
    _outliers(
        "Too simple",
        "The budget lets x1 reach only half of its true coefficient of 10. The loss is high on the training "
        "rows and on the held-out rows alike, and raising s lowers both.",
        Squared(),
        s=5.0,
        scene="Errors",
    ),
    _outliers(
        "Overfitting",
        "With 77 of the 80 features in, the training loss is still falling, but the held-out loss is more "
        "than twice its lowest. The model has learnt the noise of its 100 rows.",
        Squared(),
        s=40.0,
        scene="Errors",
    ),
    _outliers(
        "Cross-validation",
        "Cross-validation finds the valley from the training rows alone, leaving out a tenth of them at a "
        "time. At its best score, the star, the held-out loss is within 5% of its lowest.",
        Squared(),
        s=10.9,
        scene="Validation",
    ),
    _outliers(
        "The simplest that is as good",
        "The shaded standard error is wide, so the star's exact place is partly luck. The diamond is the "
        "smallest s within one standard error of it: x1 alone, the true feature, though shrunk too far.",
        Squared(),
        s=8.055,
        scene="Validation",
    ),
)

_BELIEF = (
    Slide(
        "A finding in pure noise",
        "These 40 classes are coin tosses, yet the best of the models that tuning tried is well above "
        "chance. Among so many, one was bound to suit the folds by luck, and its coefficients even form "
        "regions.",
        *("Belief", "noise", Model(Hinge()), 1.0, 10.0),
    ),
    Slide(
        "Correcting for the choice",
        "The corrected score picks the best model on some rows and scores it on the others, so its interval "
        "takes in chance. Drag s as you like: regions come and go, but none is confirmed.",
        *("Belief", "noise", Model(Hinge()), 3.0, 100.0),
    ),
    Slide(
        "The same on a real signal",
        "Here two stretches do tell the classes apart, and the corrected interval stays clear of chance. "
        "Both true regions are confirmed, in green, while the smaller ones beside them are only selected.",
        *("Belief", "two-regions", Model(Hinge()), 5.0, 100.0),
    ),
)


def _impostor(title: str, text: str, model: Model, s: float, weight: float | None = None) -> Slide:
    return Slide(title, text, "Selection", "impostor", model, s, weight)


_SELECTION = (
    _impostor(
        "An impostor",
        "The response is x₁ + x₂ plus noise, and x₃ has no effect but resembles them both. It is the best "
        "single predictor, so the lasso takes it first.",
        Model(Squared(), "lasso"),
        s=0.2,
    ),
    _impostor(
        "More rows do not help",
        "What shrinkage leaves of x₁ and x₂ pulls on x₃ with 1.2 times the penalty that holds it out. The "
        "irrepresentable condition asks for less than 1, so x₃ stays with these 5,000 rows, or any more.",
        Model(Squared(), "lasso"),
        s=1.4,
    ),
    _impostor(
        "The right graph",
        "Two negative edges say that x₃ would act against the others, so it costs more as they grow. "
        "The pull falls to 0.3 of the penalty and x₃ is exactly 0; lower λ₂ and it returns.",
        Model(Squared()),
        s=1.4,
        weight=900.0,
    ),
    _impostor(
        "Adaptive weights",
        "A first fit with hardly any penalty finds x₃ near 0, so its penalty is made far heavier. That keeps "
        "it out without help from the graph, whose λ₂ is now tiny.",
        Model(Squared(), "adaptive", pilot_lambda2=1.0),
        s=1.4,
        weight=1.0,
    ),
)

LESSONS = (
    Lesson("Why ℓ₁ selects", "Two features, drawn: contours, corners, and data you can drag.", _GEOMETRY),
    Lesson("What a breakpoint is", "Step along a path, one event at a time.", _BREAKPOINTS),
    Lesson("What the graph adds", "Three penalties on brain scans, against the truth.", _GRAPH),
    Lesson("Outliers and quantiles", "Squared loss against Huber's and the check loss.", _OUTLIERS),
    Lesson("Choosing a model", "Overfitting, and how cross-validation avoids it.", _CHOOSING),
    Lesson(
        "Can I believe it?", "Tuned scores, corrected scores and regions, on noise and on signal.", _BELIEF
    ),
    Lesson(
        "When the lasso picks wrongly", "A false feature that no data removes, and two cures.", _SELECTION
    ),
)
