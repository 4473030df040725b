from senet_explorer.data.samples import load_sample
from senet_explorer.plots.scrubbing.feeding import slider_for


def test_a_weight_s_slider_drops_still_decades_but_leaves_room_around_its_handle():
    sample = load_sample("fmri")
    problem = sample.dataset.problem(sample.model, sample.structure)
    # At this budget no scan costs anything, so a smaller lambda2 changes nothing.
    path = problem.path("lambda2", s=3.2, between=(1, 1e6), method="auto")
    assert slider_for("lambda2", 1000.0, path, None).low == 100
    one_page, another = {}, {}
    assert slider_for("lambda2", 1000.0, path, None, spans=one_page).low == 100
    assert slider_for("lambda2", 200.0, path, None, spans=one_page).low == 100
    assert slider_for("lambda2", 200.0, path, None, spans=another).low == 20
