from cascade.stages.text import units


def test_units_are_found_on_every_line_that_has_one():
    text = "1,000元\n没有\n见www.example.org\n3.5和4.5\n\n写给a@example.com"
    assert [text[start:end] for start, end in units.numbers(text)] == ["1,000", "3.5", "4.5"]
    assert [text[start:end] for start, end in units.addresses(text)] == ["www.example.org", "a@example.com"]
