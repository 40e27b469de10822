"""Bad input ends in status 2, with the file, the place, the facility, the field and a fix."""

import json

import pytest
from examples import CHU, example, starter

import lotpact
from lotpact.files.text import MAX_FILE_BYTES

PAIR = """\
system: warehouse
terms: {base_period: 1 month}
facilities:
  depot:
    private: {order_cost: 500, holding_cost: 2}
  north:
    suppliers: [depot]
    private:
      demand: 1000
      order_cost: 100
      holding_cost: 4
"""


def refused(done, *words):
    assert (done.status, done.out) == (2, "")
    for word in words:
        assert word in " ".join(done.err.split())


def test_yaml_indented_with_no_break_spaces_reads_the_same(cli, save):
    plain = cli("run", save(PAIR), "--json").json
    assert cli("run", save(PAIR.replace("  ", "\xa0 ")), "--json").json == plain


def changed(spec, path, value):
    *parents, last = path.split(".")
    inner = spec
    for part in parents:
        inner = inner[part]
    inner[last] = value
    return spec


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("demand: 1000", "demand: -1", ["line 9", "north", "demand"]),
        ("demand: 1000", "demand: .nan", ["line 9", "north", "demand", "finite"]),
        ("demand: 1000", "demand: .inf", ["line 9", "north", "demand", "finite"]),
        ("demand: 1000", "demand: true", ["line 9", "north", "demand", "number"]),
        ("order_cost: 100", "ordr_cost: 100", ["line 10", "north", "ordr_cost", "'order_cost'"]),
        ("order_cost: 100", "demand: 100", ["line 10", "demand", "repeated"]),
        ("  north:", "  depot:", ["line 6", "depot", "repeated"]),
        ("[depot]", "[dpot]", ["line 7", "north", "suppliers", "'depot'"]),
        ("  depot:\n", "  depot:\n    suppliers: [north]\n", ["both buys and supplies"]),
        ("    suppliers: [depot]\n", "", ["north", "trades with nobody"]),
        ("4\n", "4\n  south: {suppliers: [north], private: {}}\n", ["south", "suppliers"]),
        ("system: warehouse", "system: warehous", ["line 1", "'warehouse'"]),
        ("system: warehouse", "version: 2\nsystem: warehouse", ["line 1", "upgrade"]),
        ("1 month", "1 moon", ["line 2", "base_period"]),
        ("[depot]", "[depot", ["line"]),
    ],
)
def test_a_mistake_is_named_where_it_is(cli, save, old, new, words):
    refused(cli("run", save(PAIR.replace(old, new))), "scenario.yaml", *words)


def test_all_problems_are_listed_at_once(cli, save):
    text = PAIR.replace("500", "-500").replace("demand", "demnd").replace("holding_cost: 4", "holding_cost: x")
    refused(cli("run", save(text)), "line 5", "line 9", "line 11")


def test_a_mistake_in_a_private_file_names_that_file(cli, save):
    save("demand: 1000\norder_cost: -1\nholding_cost: 4\n", "north.yaml")
    refused(
        cli("run", save(PAIR[: PAIR.rindex("private:")] + "private: north.yaml")), "north.yaml", "line 2", "order_cost"
    )


def test_a_scenario_reads_no_file_outside_its_folder(cli, save):
    refused(cli("run", save(PAIR[: PAIR.rindex("private:")] + "private: ../north.yaml")), "north", "folder")


FREIGHT = "facilities.east.private.inputs.centre.freight.rates"


@pytest.mark.parametrize(
    ("spec", "path", "value", "words"),
    [
        (starter("vendor"), "facilities.vendor.private.production_rate", 5000, ["vendor", "production_rate", "5400"]),
        (starter("lot-sizing"), "facilities.moulder.private.setup_cost", [1, 2], ["moulder", "setup_cost", "6"]),
        (starter("lot-sizing"), "facilities.assembler.private.demand", [1] * 3001, ["demand", "3"]),
        (
            starter("lot-sizing") | {"protocol": "tariff"},
            "facilities.assembler.private.demand",
            [1] * 1101,
            ["limit is 1100", "sealed"],
        ),
        (
            example("freight-distribution"),
            FREIGHT,
            [{"from": 9, "rate": 1}, {"from": 0, "rate": 2}],
            ["east", "sorted"],
        ),
        (example("freight-distribution"), FREIGHT, [{"from": 0, "rate": 1}, {"from": 9, "rate": 2}], ["east", "rise"]),
        (starter("shared-warehouse"), "facilities.harbour.private.demand.bakery", 5, ["harbour", "demand", "bakery"]),
        (starter("split-delivery"), "facilities.north.private.batch_size", 9, ["batch_size", "north"]),
        (starter("consolidation"), "terms.groups.inland", ["hill"], ["groups", "'hills'"]),
    ],
)
def test_each_system_checks_its_own_rules(cli, save, spec, path, value, words):
    refused(cli("run", save(changed(spec, path, value))), "scenario.yaml", *words)


def test_names_and_numbers_are_read_as_written(save):
    text = PAIR.replace("depot", "NO").replace("north", "007")
    outcome = lotpact.negotiate(lotpact.load(save(text.replace("1000", "1e3"))))
    assert list(outcome.facilities) == ["NO", "007"]
    assert outcome.total_cost == lotpact.negotiate(lotpact.load(save(PAIR))).total_cost


def test_json_and_toml_say_the_same_as_yaml(save):
    spec = example("chu-warehouse")
    toml = ['system = "warehouse"\nprotocol = "swmb-pi"\n[terms]'] + [
        f"{k} = {json.dumps(v)}" for k, v in spec["terms"].items()
    ]
    for name, facility in spec["facilities"].items():
        toml += [f"[facilities.{name}]", f"suppliers = {json.dumps(facility.get('suppliers', []))}"]
        toml += [f"private.{field} = {value}" for field, value in facility["private"].items()]
    files = CHU, save(json.dumps(spec), "s.json"), save("\n".join(toml), "s.toml")
    assert len({lotpact.negotiate(lotpact.load(file)).log_digest for file in files}) == 1


@pytest.mark.parametrize(
    ("name", "content", "word"),
    [
        ("s.json", '{"system": "vendor", "system": "warehouse"}', "repeated"),
        ("s.toml", 'system = "vendor"\nsystem = "warehouse"\n', "line 2"),
        ("s.yaml", "", "s.yaml"),
        ("s.yaml", "[" * 5000, "nest"),
        ("s.yaml", "[" * 40 + "]" * 40, "32"),
        ("s.json", "[" * 5000 + "]" * 5000, "32"),
        (
            "s.yaml",
            "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(20)),
            "alias",
        ),
        ("s.yaml", "system: !!python/name:os.getcwd", "line 1"),
        ("s.xlsx", "not a workbook", "s.xlsx"),
        ("s.docx", "", "s.docx"),
    ],
    ids=lambda value: value[:12],
)
def test_a_file_that_is_no_scenario_is_refused(cli, save, name, content, word):
    refused(cli("run", save(content, name)), name, word)


def test_a_file_beyond_the_limit_is_refused(cli, save):
    with (path := save("")).open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    refused(cli("run", path), "64 MiB")


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["run", "missing.yaml"], "missing.yaml"),
        (["run", CHU, "--protocol", "quote"], "'quotes'"),
        (["solve", CHU, "--method", "optimal"], "'optimum'"),
        (["run", CHU, "--term", "surplus"], "--term"),
        (["run", CHU, "--log", "nowhere/log.jsonl"], "nowhere"),
        (["run", CHU, "--export", "plan.doc"], ".xlsx"),
        (["init", "vendr"], "'vendor'"),
        (["study", "dong"], "'ding'"),
    ],
)
def test_a_wrong_argument_is_explained(cli, arguments, word):
    refused(cli(*arguments), word)


def test_a_log_never_overwrites_the_scenario(cli, save):
    path = save(PAIR)
    assert cli("run", path, "--log", path).status == 2
    assert path.read_text() == PAIR


def one_item(fields):
    return f"system: lot-sizing\nfacilities:\n  shop:\n    private: {{items: {{bolt: {{demand: [3, 4], {fields}}}}}}}\n"


@pytest.mark.parametrize(
    ("fields", "fix"),
    [
        ("capacity: 3", "belongs under 'resources' or beside 'items'"),
        ("sources: {make: {holding_cost: 2}}", "under 'items'"),
        ("order_cost: 3", "belongs under 'sources' or under 'inputs'"),
        ("holding_cost: 0,8", "write a point"),
    ],
)
def test_a_key_in_the_wrong_place_is_told_where_it_belongs(cli, save, fields, fix):
    refused(cli("run", save(one_item(fields))), "shop", fix)


def test_the_last_line_of_check_points_to_the_likely_slips(cli, save):
    done = cli("check", save(one_item("holding_cost: 1, lead_time: 1")))
    assert done.status == 0
    assert "Likely slip" in done.out
    assert "likely slip" in done.out.splitlines()[-1]
