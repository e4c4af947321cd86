"""The figures of an annual plan against published values and a case worked by hand."""

from datetime import date

import pytest

import gridaccord
from scenarios.loading import restore
from tests.annual_cases import UNITS, hourly, scenario

BY_HAND = {
    "units": f"{UNITS} A,60,10,0.1 B,40,30,0.2",
    "jobs": "job,unit,duration",
    "hourly_load": hourly(60, 100, 140, 80),
    "hydro": "plant,period,p_min_mw,p_max_mw,energy_mwh Dam,1,10,40,90",
}


def by_hand(**changes):
    return gridaccord.evaluate(scenario(1, 4, **BY_HAND | changes))


def totals(result):
    return tuple(result.summary[key] for key in ("lole_hours", "lole_days", "eue_mwh", "production_cost"))


def rts79(**sections):
    snapshot = gridaccord.load("rts79").snapshot()
    snapshot.document.update(sections)
    return gridaccord.evaluate(restore(snapshot))


def test_rts79_has_its_published_indices():
    hours, days, mwh, cost = totals(rts79())
    assert (round(hours, 5), round(days, 5), round(mwh), round(cost)) == (9.39418, 1.36886, 1176, 132_150_286)


def test_rts79_with_an_uncertain_load():
    assert totals(rts79(uncertainty={"load_std": 0.05}))[:3] == pytest.approx((13.5523, 1.91129, 1842.09), rel=4e-6)


def test_cumulant_estimates_stand_beside_the_exact_figures():
    summary = rts79(solver={"risk": "cumulant"}).summary
    assert summary["lole_hours"] == pytest.approx(9.39418, abs=1e-5)
    assert (round(summary["cumulant"]["lole_hours"], 3), round(summary["cumulant"]["eue_mwh"], 1)) == (6.424, 280.6)
    assert summary["cumulant"]["production_cost"] == pytest.approx(summary["production_cost"], rel=0.02)


def test_the_hand_worked_period():
    result = by_hand()
    assert totals(result) == pytest.approx((0.94, 0.28, 27, 3750))
    assert result.energy.set_index("source")["energy_mwh"].to_dict() == pytest.approx({"A": 207, "B": 56, "Dam": 90})
    assert result.periods.loc[0, ["peak_mw", "net_peak_mw", "reserve_mw"]].tolist() == [140, 100, 0]
    assert result.periods.loc[0, "lolp"] == pytest.approx(0.235)


def test_a_unit_with_two_segments_fails_as_a_whole():
    assert totals(by_hand(segments="unit,mw,cost_per_mwh A,30,10 A,30,40")) == pytest.approx((0.94, 0.28, 27, 6144))


def test_storage_moves_energy_at_a_loss():
    result = by_hand(storage="plant,pump_mw,generate_mw,efficiency,energy_mwh Lake,20,20,0.8,8")
    assert totals(result)[2:] == pytest.approx((25.76, 3667.2))
    assert result.energy.query("source == 'Lake'")["energy_mwh"].tolist() == pytest.approx([8, -10])


def test_imports_are_paid_for_and_exports_earn():
    result = by_hand(exchanges="contract,mw,energy_mwh,price In,30,20,50 Out,-5,,8")
    contracts = result.energy.set_index("source").loc[["In", "Out"], ["energy_mwh", "cost"]]
    assert contracts.to_numpy().ravel() == pytest.approx([20, 1000, -20, -160])
    assert result.energy["cost"].sum() == pytest.approx(result.summary["production_cost"])
    assert result.energy["energy_mwh"].sum() + result.summary["eue_mwh"] == pytest.approx(380)


def test_a_derate_takes_the_dearest_segment():
    derated = by_hand(segments="unit,mw,cost_per_mwh A,30,10 A,30,40", outages="asset,start,end,available_mw A,1,1,30")
    assert totals(derated) == pytest.approx(totals(by_hand(units=f"{UNITS} A,30,10,0.1 B,40,30,0.2")))


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ({"name": "lole"}, 0.94),
        ({"name": "eue"}, 27),
        ({"name": "levelling"}, 0),
        ({"name": "cost", "cost_weight": 0.25, "eue_price": 100, "lole_price": 50}, 937.5 + 0.75 * (2700 + 47)),
    ],
)
def test_each_objective(objective, value):
    assert by_hand(objective=objective).summary["objective"] == pytest.approx(value)


def test_a_period_in_two_months_is_shared_by_its_hours():
    tables = {"units": f"{UNITS} A,60,10,0.1", "jobs": "job,unit,duration", "series": "period,load_mw 1,50 2,70"}
    monthly = gridaccord.evaluate(scenario(2, 168, horizon={"start": date(2027, 1, 22)}, **tables)).monthly
    assert monthly["month"].tolist() == ["2027-01", "2027-02"]
    assert monthly["lole_hours"].tolist() == pytest.approx([16.8 + 72, 96])
