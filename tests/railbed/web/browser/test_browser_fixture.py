def test_an_error_in_a_page_is_seen(page, tmp_path):
    (tmp_path / "page.html").write_text("<p>text</p><script>throw Error('broken')</script>")
    page.open(tmp_path / "page.html")
    assert page.texts("p") == ["text"]
    assert ["broken" in error for error in page.errors()] == [True]
