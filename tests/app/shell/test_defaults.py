from itertools import count

from bokeh.core import properties
from bokeh.core.has_props import HasProps, Local
from bokeh.core.property.bases import Property
from bokeh.models import Title
from bokeh.themes import Theme

from senet_explorer.app.shell.defaults import remember_defaults


def test_a_constant_default_is_worked_out_once(monkeypatch):
    remember_defaults()
    first, second = Title(), Title()
    assert first.align == "left"
    monkeypatch.delattr(Property, "themed_default")
    assert second.align == "left"


def test_themes_subclasses_and_fresh_defaults_still_count():
    class Numbered(HasProps, Local):
        serial = properties.Int(default=lambda numbers=count(): next(numbers))  # noqa: B008
        items = properties.List(properties.Int)
        size = properties.Int(default=1)

    class Larger(Numbered):
        size = properties.Override(default=2)

    remember_defaults()
    first, second = Numbered(), Larger()
    first.items.append(1)
    assert (first.size, second.size, Numbered().items) == (1, 2, [])
    assert first.serial == first.serial != Numbered().serial
    plain, themed = Title(), Title()
    assert plain.align == "left"
    Theme(json={"attrs": {"Title": {"align": "right"}}}).apply_to_model(themed)
    assert (plain.align, themed.align) == ("left", "right")
