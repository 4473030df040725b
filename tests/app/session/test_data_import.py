"""Further files join a draft without undoing the user's choices."""

from senet_explorer.app.session.data_import import Draft

ROWS = range(12)
FIRST = "id,a,b,c,d\n" + "".join(f"s{i},{i % 5}.5,{i % 3}.1,{i * i % 7}.2,{i % 4}.3\n" for i in ROWS)


def column(name):
    return f"{name}.csv", (
        f"id,{name}\n" + "".join(f"s{i},{i * 5 % 11}.5\n" for i in reversed(ROWS))
    ).encode()


def test_added_files_keep_the_choices_and_each_other():
    draft = Draft("first.csv", FIRST.encode()).read()
    draft = draft.with_role(["a"], "response").with_role(["b"], "ignore").prepared(held_out_share=0.25)
    draft = draft.with_columns(*column("age")).with_columns(*column("y"))
    for each in (draft, Draft.of(draft.record(), ())):
        dataset = each.dataset
        assert (dataset.response_name, dataset.held_out.sum()) == ("a", 3)
        assert set(dataset.feature_names) == {"c", "d", "age", "y"}
    assert set(draft.with_file(0, None).dataset.feature_names) == {"c", "d", "y"}


def test_a_guessed_response_gives_way_only_to_one_that_is_named():
    draft = Draft("first.csv", FIRST.encode()).read()
    assert draft.with_columns(*column("age")).roles.response == "d"
    named = draft.with_columns(*column("outcome"))
    assert (named.roles.response, named.roles.features) == ("outcome", ("a", "b", "c", "d"))
