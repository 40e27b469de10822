"""A figure that would size an array beyond reason is refused, in a process that may have no more than 2 GB."""

import json
import os
import resource
import subprocess
import tomllib

import pytest
from examples import shop_and_maker, starter

import lotpact
from lotpact import firms
from lotpact.files.documents import read_document
from lotpact.files.text import Reading

BILLION = 10**9


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))

    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each of its threads reserves addresses
    command = ["lotpact", *map(str, arguments)]
    return subprocess.run(command, preexec_fn=cap, env=environment, capture_output=True, text=True, check=False)


def with_lead_time(periods):
    spec = shop_and_maker()
    spec["facilities"]["shop"]["private"] |= {"lead_time": periods, "opening_stock": 500}
    return spec


def test_a_long_key_and_a_long_lead_time_are_refused_under_a_cap(save):
    done = capped("run", save("version = 1\n" + ".".join(["a"] * 50_000) + " = 1\n", "deep.toml"))
    assert done.returncode == 2 and "deep.toml, line 2: this key is nested more than 32 levels" in done.stderr
    done = capped("run", save(with_lead_time(BILLION)))
    assert done.returncode == 2 and "facility 'shop', field 'lead_time'" in done.stderr


@pytest.mark.parametrize("form", ["[{}]", "[[{}]]", "x = {{ {} = 1 }}", "x = '''#'''\n{} = 1"])
@pytest.mark.parametrize("part", ["a", ' "a\\"#" ', "'a.'"])
def test_a_long_key_is_found_in_every_form(form, part, save):
    with pytest.raises(lotpact.InputError, match="this key is nested"):
        read_document(save(form.format(".".join([part] * 500)), "deep.toml"), Reading())


def test_dots_in_texts_and_comments_are_no_key(save):
    dots = ".".join("a" * 100)
    text = f'# {dots}\n\'{dots}\' = "{dots}"\nb = \'\'\'\n{dots}\'\'\'\'\nc = """\\"""\n{dots}"""\nd = [1.5, 2.5]\n'
    assert read_document(save(text, "dots.toml"), Reading()).data == tomllib.loads(text)


def test_the_longest_lead_time_is_planned_and_followed_and_a_longer_one_in_a_result_is_refused():
    scenario = lotpact.from_dict(with_lead_time(10**6))
    result = lotpact.negotiate(scenario).to_dict()
    assert result["total_cost"] == lotpact.solve(scenario).total_cost == 2 * (470 + 425 + 405 + 355 + 320)
    assert lotpact.negotiate(scenario, after=result, elapsed=0).total_cost == result["total_cost"]
    result["carried"]["shop"]["memory"]["trails"][0]["sources"][0]["lead_time"] = BILLION
    with pytest.raises(lotpact.InputError, match="lead_time"):
        lotpact.negotiate(scenario, after=result)


@pytest.mark.parametrize(
    ("system", "field"),
    [
        ("periodic-review", "lead_time"),
        ("consolidation", "batch_size"),
        ("consolidation", "lead_time"),
        ("split-delivery", "batch_size"),
        ("split-delivery", "lead_time"),
        ("shared-warehouse-poisson", "lead_time"),
    ],
)
def test_whole_numbers_under_random_demand_are_refused_before_any_array_is_made(system, field):
    spec = starter(system)
    for facility in spec["facilities"].values():
        if field in facility["private"]:
            facility["private"][field] = BILLION
    with pytest.raises(lotpact.InputError, match=r"limit|at most|up to"):
        lotpact.negotiate(lotpact.from_dict(spec))


def test_a_header_a_duration_and_a_date_that_are_too_long_or_too_late_are_refused(cli, save, tmp_path):
    table = save("facility,suppliers," + ".".join(["inputs", *"a" * 50_000]) + "\nworks,,1\n", "dots.csv")
    assert "more than 64 dotted parts" in cli("run", table, "--system", "lot-sizing").err
    slow = starter("warehouse") | {"terms": {"base_period": "9" * 400 + " weeks"}}
    assert "terms.base_period" in cli("run", save(json.dumps(slow), "slow.json")).err
    late = shop_and_maker()
    late["terms"] |= {"time_unit": "month", "start": "2027-01-01", "horizon": 5}
    shop = firms.split(save(late), tmp_path / "run")["shop"]
    for elapsed, cause in ((BILLION, "over 100,000 periods"), (99_999, "beyond the year 9999")):
        done = cli("agent", shop, "--broker", "nats://127.0.0.1:1", "--elapsed", elapsed)
        assert done.status == 2 and cause in done.err
