"""Lengths, with their units, frequencies and codes for sex."""

import pytest

import cotrend as api
from forms import read_lengths, with_remedy


def test_a_row_of_units_applies_to_lengths(file):
    assert read_lengths(file("TL,sex|mm,|200,F|300,M"))[0].total.tolist() == [20, 30]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sex,tl|F,700|M,650", "millimetres"),
        ("sex,tl|1,70|2,65", "not a sex"),
        ("sex,tl|F,-9|M,65", "missing"),
        ("sex,TL (in)|F,40", "cm or mm"),
        ("sex,tl,count|F,50,1.5", "frequency"),
        ("sex,TLcm|F,50|M,65|M,999", "code for no value"),
    ],
)
def test_length_faults(file, text, message):
    with pytest.raises(api.InputError, match=message):
        read_lengths(file(text))


def test_length_frequencies_and_sex_codes(file):
    animals, _ = with_remedy(lambda **keys: read_lengths(file("sex,TL,number|1,80,1|2,90,40|2,100,57|1,99,0"), **keys))
    assert animals.groupby("sex").size().to_dict() == {"female": 97, "male": 1}
    assert len(read_lengths(file("TL,No. of fish|50,40|60,58"))[0]) == 98
    with pytest.raises(api.InputError, match="frequency for one sex"):
        read_lengths(file("TL,males,females|50,4,7"))
    numbered, reading = read_lengths(file("TL,number|" + "|".join(f"80,{n}" for n in range(1, 11))))
    assert len(numbered) == 10 and "number the animals" in reading.warnings[0]
