import datetime as dt
import re

from reports import language
from tests.reports.messages import messages


def test_every_text_has_its_italian_with_the_same_fields_and_none_is_left_over():
    italian = language.catalogue("it", with_retired=False)
    assert set(italian) ^ set(messages()) == set()
    fields = re.compile(r"{\w+}")
    assert [
        text for text, own in italian.items() if set(fields.findall(text)) != set(fields.findall(own))
    ] == []


def test_each_language_has_its_own_numbers_and_dates():
    def shown():
        return language.number(-1234.5, 1), language.significant(0.012345), language.date(dt.date(2024, 3, 1))

    assert shown() == ("−1,234.5", "0.0123", "1 March 2024")
    with language.using_language("it"):
        assert shown() == ("−1.234,5", "0,0123", "1 marzo 2024")
