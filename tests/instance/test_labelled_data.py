"""Dicts and pandas objects go by their labels. Blanks are blanks, and durations are durations."""

import datetime
import random

import numpy as np
import pandas as pd
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::mcpmodel.errors.InputWarning")

NAMES = ["mill", "farm", "inn"]
FAR = np.array([[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]])
BY_ITEM = ("sizes", "service_times", "time_windows", "pickups", "release_times", "unserved_penalties")
BY_COURIER = ("capacities", "max_durations", "starts", "ends", "shifts", "reloads", "courier_profiles")


def village(**changes):
    given = {"capacities": [9], "sizes": [1, 2, 3], "distances": FAR, "item_labels": NAMES}
    return mcp.Instance(**given | changes)


def framed(edge, labels=(*NAMES, "depot")):
    return pd.DataFrame(FAR, index=list(labels), columns=list(labels)).loc[edge, edge]


def a_column(rng, labels, values):
    order = rng.sample(range(len(labels)), len(labels))
    mixed = {labels[i]: values[i] for i in order}
    series = pd.Series(list(mixed.values()), index=pd.Index(list(mixed), name="id"))
    forms = [list(values), iter(values), mixed, series, series.to_frame()]
    if all(isinstance(value, int) for value in values):
        forms += [np.array(values), series.astype("Int64"), series.astype("float32"), series * 0.1 * 10]
    if all(isinstance(value, tuple) and isinstance(value[0], int) for value in values):
        table = pd.DataFrame(list(mixed.values()), index=series.index, columns=["open", "close"])
        forms += [table, table[["close", "open"]]]
    return rng.choice(forms)


def a_matrix(rng, labels, cells):
    frame = pd.DataFrame(cells, index=pd.Index(labels, name="id"), columns=list(labels))
    frame = frame.loc[rng.sample(labels, len(labels)), rng.sample(labels, len(labels))]
    pairs = frame.stack()
    return rng.choice([cells.tolist(), cells, frame, frame.to_dict("index"), pairs, pairs.to_dict()])


@pytest.mark.parametrize("seed", range(60))
def test_lists_arrays_dicts_and_shuffled_pandas_objects_give_one_instance(seed):
    rng = random.Random(seed)
    instance = mcp.generate(5, 3, seed=seed, features=["all", "flexible_start", ()][seed % 3])
    items = rng.choice([list("abcde"), rng.sample(range(50), 5), rng.sample(range(5), 5), [1, 2, 3, 4, 5]])
    instance = instance.replace(
        item_labels=items,
        courier_labels=rng.choice([list("xyz"), [3, 1, 2]]),
        travel_times=2 * instance.distances,
        item_attributes={"zone": ["a", None, "b", "a", None], "floor": [1, None, 0.3, 2, 0]},
    )
    if seed % 2:
        instance = instance.replace(distances=instance.distances)
    given, places = instance._arguments(), [*items, *instance.depot_labels]
    for names, labels in ((BY_ITEM, items), (BY_COURIER, instance.courier_labels)):
        given |= {name: a_column(rng, labels, given[name]) for name in names if given[name] is not None}
    given |= {
        x: a_matrix(rng, places, given[x]) for x in ("distances", "travel_times") if given[x] is not None
    }
    if instance.profiles:
        given["profiles"] = {
            "bike": {x: a_matrix(rng, places, y) for x, y in instance.profiles["bike"].items()}
        }
        given["shipments"] = pd.DataFrame(instance.shipments, columns=["from", "to", "amount"]).iloc[:, ::-1]
    points = pd.DataFrame(instance.coordinates, index=pd.Index(places, name="id"), columns=["x", "y"])
    points = points.sample(frac=1, random_state=seed)
    given["coordinates"] = rng.choice(
        [points[["y", "x"]], dict(zip(points.index, points.values, strict=True))]
    )
    table = pd.DataFrame(instance.item_attributes, index=pd.Index(items, name="id"))
    table = table.sample(frac=1, random_state=seed)
    given["item_attributes"] = rng.choice([table, dict(table.items()), table.to_dict()])
    assert mcp.Instance(**given) == instance


def test_the_columns_of_a_filtered_and_sorted_table_stay_together():
    table = pd.DataFrame({"name": ["x", *NAMES[::-1]], "size": [0, 3, 2, 1], "wait": [0, 30, 20, 10]})
    rows = table[table["size"] > 0].sort_values("size")
    waits = table["wait"][1:]
    assert village(item_labels=rows["name"], sizes=rows["size"], service_times=waits).service_times == (
        10,
        20,
        30,
    )
    assert village(item_labels=list(table["name"][1:]), sizes=table["size"][1:]).sizes == (3, 2, 1)
    numbered = mcp.Instance([9], table["size"].iloc[[0, 2, 3]], FAR)
    assert numbered.replace(service_times=table["wait"].iloc[[3, 0, 2]]).service_times == (0, 20, 10)


def test_with_no_labels_given_the_first_labelled_argument_sets_the_order():
    assert mcp.Instance({"van": 9}, dict(zip(NAMES, [1, 2, 3], strict=True)), framed(["depot", *NAMES])) == (
        village(courier_labels=["van"])
    )
    assert (mcp.Instance([9], [1, 2, 3], framed(["depot", *NAMES])).distances == FAR).all()
    with pytest.warns(InputWarning, match=r"item_labels=sizes\.index"):
        instance = mcp.Instance(
            [9], pd.Series([1, 2, 3], index=NAMES), framed(["inn", "depot", "farm", "mill"])
        )
    assert instance.item_labels == (1, 2, 3) and (instance.distances == FAR).all()


def test_the_one_label_that_is_no_item_is_the_depot():
    assert village(distances=framed(["yard", *NAMES[::-1]], [*NAMES, "yard"])) == village()
    assert (mcp.Instance([9], [1, 2, 3], framed([0, 1, 2, 3], [1, 2, 3, 0])).distances == FAR).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"item_labels": [2, 0, 1], "sizes": pd.Series([1, 2, 3])}, "read by position"),
        ({"sizes": pd.Series([3, 1, 2]).sort_values()}, "row numbers out of order"),
        ({"item_labels": None, "sizes": pd.Series([3, 1, 2], index=[3, 1, 2])}, "read by its index"),
        ({"item_labels": None, "distances": framed([*NAMES, "yard"], [*NAMES, "yard"])}, "'yard' is a depot"),
        ({"service_times": pd.to_timedelta([1, 2, 3], unit="m")}, "read as minutes"),
        ({"distances": framed([*NAMES, "depot"]).replace(5, np.nan)}, "no road.*item farm to item inn"),
        ({"distances": None, "coordinates": pd.DataFrame({"lat": [1] * 4, "lon": [2] * 4})}, "great-circle"),
    ],
)
def test_a_reading_that_is_in_doubt_is_told(changes, message):
    with pytest.warns(InputWarning, match=message) as told:
        assert village(**changes).sizes == (1, 2, 3)
    assert told[0].filename == __file__


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sizes": pd.Series([1, 2, 3], index=["mill", "farm", "in"])}, "'in'.*Did you mean 'inn'"),
        ({"sizes": pd.Series([1, 2, 3], index=["mill", "farm", "farm"])}, "'farm' twice"),
        ({"pickups": pd.Series([1, 2], index=["mill", "farm"])}, "no entry with the label 'inn'"),
        ({"sizes": {"mill": 1, "farm": 2}}, "blank for item inn"),
        ({"pickups": {"barn": 1}}, "pickups goes by labels. Unknown item 'barn'"),
        ({"item_labels": [10, 20, 30], "sizes": pd.Series([1, 2, 3], index=[10, 20, 31])}, "'31'"),
        ({"item_labels": None, "pickups": pd.Series([1, 2, 3], index=NAMES)}, "'mill'.*to_numpy"),
        ({"sizes": pd.DataFrame(FAR)}, "flat list"),
        ({"distances": framed(list("abcd"), "abcd")}, "no item or depot"),
        ({"distances": framed([*NAMES, "depot"]).reset_index()}, "belongs in the DataFrame's index"),
        ({"distances": {("mill", x): 1 for x in ("farm", "inn", "depot")}}, "no entry from 'farm' to 'mill'"),
        ({"sizes": pd.to_timedelta([1, 2, 3], unit="m")}, "duration"),
        ({"sizes": np.array([1, 2, 3], "timedelta64[ns]")}, "duration"),
        ({"release_times": pd.to_datetime(["2030-01-01"] * 3)}, "holds the date"),
    ],
)
def test_labels_and_values_that_do_not_fit_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        village(**changes)


@pytest.mark.parametrize("titles", [["latitude", "longitude"], ["Lat", "Lng"], ["stop_lat", "stop_lon"]])
def test_latitude_and_longitude_go_by_their_titles(titles):
    points = pd.DataFrame([[60, 11], [60, 10]], columns=titles)
    instance = mcp.Instance([1], [1], coordinates=points, metric="great-circle")
    assert instance.coordinates.tolist() == [[11, 60], [10, 60]]


@pytest.mark.parametrize(
    "blank", [np.nan, np.float32("nan"), pd.NA, pd.NaT, np.timedelta64("NaT"), np.ma.masked]
)
def test_every_blank_is_none(blank):
    def with_gaps(gap):
        columns = {"pickups": [1, gap, 2], "unserved_penalties": [gap, 0, 2], "max_distances": [gap]}
        windows = [(gap, 5), gap, (3, gap)]
        return village(**columns, time_windows=windows, ends=[gap], item_attributes={"cold": ["y", gap, "n"]})

    assert with_gaps(blank) == with_gaps(None)
    assert [item.label for item in mcp.Problem(with_gaps(blank)).items if item.cold] == ["mill"]


@pytest.mark.parametrize(
    "duration",
    [
        lambda x: datetime.timedelta(minutes=x),
        lambda x: pd.Timedelta(minutes=x),
        lambda x: np.timedelta64(int(x * 60), "s").astype("timedelta64[ns]"),
    ],
)
def test_durations_and_times_of_day_are_minutes(duration):
    def timed(of, opens):
        return village(
            time_of_day=True,
            service_times=pd.Series([of(1.5), None, of(90)]),
            travel_times=np.array([[of(x) for x in row] for row in FAR.tolist()]),
            time_windows=[(opens, of(600)), None, None],
            max_durations=[of(480)],
            reloads=1,
            reload_time=of(15),
        )

    assert timed(duration, datetime.time(8, 30)) == timed(lambda x: x, 510)
    p = mcp.Problem(timed(duration, 0))
    stays = p.quantity("stays", per_item=[duration(2)] * 3, per_leg=duration(1))
    assert p.check([NAMES], reloads=[[]]).result.value(stays.total) == 3 * 2 + 4 * 1


def test_the_amounts_of_a_quantity_go_by_labels():
    p = mcp.Problem(village())
    litres = p.quantity("litres", per_item=pd.Series({"inn": 100, "mill": 1, "farm": np.nan}))
    tolls = p.quantity("tolls", per_leg=framed(["depot", "inn", "mill", "farm"]) * 0.1)
    result = p.check([NAMES]).result
    assert result.value([litres.departure(x) for x in NAMES]) == [1, 1, 101]
    assert result.value(tolls.total) == 2.5
    with pytest.raises(InputError, match="'barn'"):
        p.quantity("hay", per_item=pd.Series({"inn": 1, "mill": 1, "barn": 1}))
