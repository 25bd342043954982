"""A page of a tracker's answer must not pass for the whole."""

import io
import json
import warnings
from datetime import date, timedelta

import pytest

import srlib as sr


def bugs(first, last, opened="created_at"):
    day = date(2024, 1, 1)
    return [{"id": i, opened: str(day + timedelta(i % 60))} for i in range(first, last)]


def read(*documents, **options):
    return sr.read(io.StringIO("\n".join(map(json.dumps, documents))), **options)


def graphql(first, last, more, key="nodes"):
    found = bugs(first, last, "createdAt")
    found = [bug | {"labels": {"nodes": [{"name": "bug"}]}} for bug in found]
    page = {key: found if key == "nodes" else [{"node": bug} for bug in found]}
    return {"data": {"repository": {"name": "x", "issues": page | {"pageInfo": more}}}}


A, B = bugs(0, 7), bugs(7, 12)
MORE, DONE = {"hasNextPage": True}, {"hasNextPage": False}
# The first page, the last, and what the message for the first alone must offer.
ANSWERS = [
    ({"issues": A, "isLast": False}, {"issues": B, "isLast": True}, "nextPageToken="),
    ({"issues": A, "nextPageToken": "abc"}, {"issues": B}, "nextPageToken=abc"),
    ({"issues": A, "startAt": 0, "total": 12}, {"issues": B, "total": 12}, "7 of 12.*startAt=7"),
    ({"items": A, "total_count": 12}, {"items": B, "total_count": 12}, "gh api --paginate"),
    ({"bugs": A, "total_matches": "12"}, {"bugs": B, "total_matches": "12"}, "offset=7"),
    ({"issues": A, "total_count": 12}, {"issues": B, "total_count": 12}, "offset=7"),
    (graphql(0, 7, MORE), graphql(7, 12, DONE), "gh api graphql --paginate"),
    (graphql(0, 7, MORE, "edges"), graphql(7, 12, DONE, "edges"), "hasNextPage"),
]


@pytest.mark.parametrize(("first", "last", "offer"), ANSWERS)
def test_a_part_is_refused_until_the_rest_is_added(first, last, offer):
    for part in (first, [first]):
        with pytest.raises(sr.DataError, match=offer):
            read(part)
    assert read(first, last).failures == read([first, last]).failures == 12
    data = read(first, partial=True)
    assert data.failures == 7 and "only part" in repr(data)


def test_a_search_that_timed_out_and_a_missing_first_page():
    with pytest.raises(sr.DataError, match="incomplete_results"):
        read([{"items": A, "total_count": 7, "incomplete_results": True}])
    with pytest.raises(sr.DataError, match="hasPreviousPage"):
        read(graphql(7, 12, DONE | {"hasPreviousPage": True}))


def test_a_page_given_twice_does_not_make_up_the_total():
    with pytest.raises(sr.DataError, match="same bug"):
        read(*[{"items": A, "total_count": 14}] * 2)


def test_slurped_pages_may_be_empty():
    assert read([A, B, []]).failures == 12


@pytest.mark.parametrize("size", [20, 30, 100, 200, 250, 500, 1000, 2000, 10_000])
def test_a_known_cap_is_a_warning(size):
    found = bugs(0, size)
    text = "id,created\n" + "".join(f"{bug['id']},{bug['created_at']}\n" for bug in found)
    for source in (json.dumps(found), text):
        with pytest.warns(UserWarning, match=f"exactly {size:,} rows"):
            sr.read(io.StringIO(source))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(found, partial=True) == read({"total_count": size, "items": found})
        assert read(found[1:]).failures == size - 1


def test_keep_sees_the_names_of_nested_labels():
    assert read(graphql(0, 7, DONE), keep={"labels": "bug"}).failures == 7


@pytest.mark.parametrize(
    ("document", "mentions"),
    [
        (
            {"data": {"a": {"nodes": A, "pageInfo": MORE}, "b": {"nodes": B, "pageInfo": DONE}}},
            "Next",
        ),
        ([{"issues": A, "isLast": True}, {"issues": B, "isLast": False}], "isLast"),
        ({"value": A, "@odata.nextLink": "x"}, "nextLink"),
        ({"data": {"issues": {"count": 250, "nodes": A}}}, "7 of 250"),
        ({"issues": B, "startAt": 7, "total": 12}, "startAt=0"),
        ([A, {"message": "API rate limit exceeded", "documentation_url": "x"}], "rate limit"),
    ],
)
def test_other_signs_of_a_part(document, mentions):
    with pytest.raises(sr.DataError, match=mentions):
        read(document)
