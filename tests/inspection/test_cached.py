"""An update reads again only the surveys whose files it touched."""

from unittest import mock

from cotrend.inspection import study as inspection
from cotrend.inspection.cases import Cases
from cotrend.storage.json_values import json_ready
from helpers import sets, write_study


def test_only_a_changed_survey_is_read_again_and_the_findings_are_those_of_a_fresh_reading(tmp_path):
    surveys = {key: {"sets": f"{key}.csv", "methods": "nominal"} for key in "ab"}
    write_study(tmp_path, {"surveys": surveys, "analyses": {"main": {}}}, a=sets(1), b=sets(2))
    Cases.from_folder(tmp_path).check()
    sets(3, years=7).to_csv(tmp_path / "b.csv", index=False)
    with mock.patch.object(inspection, "inspect_sets", wraps=inspection.inspect_sets) as reading:
        (cases := Cases.from_folder(tmp_path)).check()
    assert [call.args[1] for call in reading.call_args_list] == ["b"]
    assert json_ready(cases.root.found) == json_ready(cases.root.inspect())
