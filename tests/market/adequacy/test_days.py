import pytest

from market.adequacy.days import days_at_risk


@pytest.mark.parametrize(
    ("hours", "days"), [(12, [0, 0.3, 0.2]), (24, [0.1, 0.3, 0.2]), (48, [0.2, 0.6, 0.4]), (36, [0.1, 0.6, 0.4])]
)
def test_each_day_counts_with_its_highest_chance(hours, days):
    assert days_at_risk([0.1, 0.3, 0.2], hours).tolist() == pytest.approx(days)


def test_two_days_of_hours_are_two_days(cli, write_files):
    text = 'format = 1\nkind = "annual"\nname = "Hours"\n[horizon]\nperiods = 48\nhours_per_period = 1\n[tables]\n'
    files = {
        "scenario.toml": text + 'units = "units.csv"\nseries = "series.csv"\njobs = "jobs.csv"\n',
        "units.csv": "unit,p_max_mw,forced_outage_rate,cost_per_mwh\nA,100,0.1,1\nB,100,0.1,2\n",
        "series.csv": "period,load_mw\n" + "".join(f"{hour},150\n" for hour in range(1, 49)),
        "jobs.csv": "job,unit,duration\nJ,A,1\n",
    }
    assert "0.38\n" in cli("evaluate", write_files(files), "--no-report").out
