from tests.selection import sample


def test_a_sweep_keeps_every_nth_case():
    assert sample([range(10)], every=4) == [0, 4, 8]


def test_each_group_keeps_a_case_and_starts_one_later():
    assert sample(["abcd", "efgh", "ijkl", "mnop", "q"], every=3) == list("adfkmpq")
