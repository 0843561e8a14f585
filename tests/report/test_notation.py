import pytest

from proxops.notation import Sentence, metric


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (2.59e-8, "m", "2.59e-08 m"),
        (-9.4e-4, "m", "-9.40e-04 m"),
        (9.9996e-4, "m", "1 mm"),
        (0.0, "m", "0 m"),
        (19_290.0, "m", "19.3 km"),
        (4.65e-8, "m/s", "4.65e-08 m/s"),
        (5e-4, "m/s²", "0.5 mm/s²"),
        (2.7e-5, "m/s²", "27 µm/s²"),
    ],
)
def test_a_small_length_is_never_taken_for_nautical_miles(value, unit, text):
    assert metric(value, unit, 3) == text


def test_a_sentence_gives_its_facts_their_prefixes():
    sentence = Sentence(
        "{who} is {miss:.2 m} off at {when:time}, on {share:.0%} of {bound:.3 m/s²}."
    )
    text = sentence(who="{it}", miss=19_290.0, when=1234.5, share=0.5, bound=5e-4)
    assert text == "{it} is 19 km off at 1,234 s, on 50% of 0.5 mm/s²."
