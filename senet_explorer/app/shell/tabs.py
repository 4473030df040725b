"""The tabs of the page. Each is imported and built when it is first opened."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tab:
    """`view` is "module:name" within `app`: a callable from a Workspace to something Panel shows."""

    title: str
    view: str
    sliders: bool = True
    sidebar: bool = True


TABS = [
    Tab("Explore", "explore.view:ExploreView"),
    Tab("Data", "data.view:DataView", sliders=False, sidebar=False),
    Tab("Graph", "graph.view:GraphView", sidebar=False),
    Tab("Select", "select.view:SelectView"),
    Tab("Compare", "compare.view:CompareView"),
    Tab("Export", "export.view:ExportView", sidebar=False),
    Tab("Curves", "curves.view:CurvesView", sliders=False, sidebar=False),
    Tab("Lessons", "lessons.view:lessons_view"),
    # Last, since the menu leaves it out until a model file is open.
    Tab("Predict", "predict.view:PredictView", sliders=False, sidebar=False),
]
