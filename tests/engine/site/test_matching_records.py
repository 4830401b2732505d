"""Which blast a record belongs to."""

from datetime import datetime, timedelta

from blastimpact.engine.site.firing_times import match_by_time


def test_records_meet_blasts_only_where_that_is_clear():
    def at(minutes, day=1):
        return datetime(2026, 6, day) + timedelta(minutes=minutes or 0), minutes is not None

    blasts = [at(600), at(604), at(None, 2), at(None, 3), at(None, 3), None, at(None, 4)]
    records = [at(600.4), at(602), at(603.6), at(610), at(700, 2), at(700, 3), None, at(None), at(1, 4), at(9, 4)]
    assert match_by_time(records, ["A"] * 10, blasts) == [0, None, 1, None, 2] + [None] * 5
