from bapla.io.unit_names import numbered


def test_a_name_keeps_its_number_and_a_new_numbering_is_announced(caplog):
    assert numbered(["rat1/001", "rat1/072"])["id"].tolist() == [1, 72]
    assert not caplog.messages
    assert numbered(["a1", "b1", "c"])["id"].tolist() == [0, 1, 2]
    assert "a1 is 0, and c is 2" in caplog.text
