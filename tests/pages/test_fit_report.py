from tests.pages.samples import fit_page, fitted


def test_a_history_shows_what_was_read_and_how_its_intervals_were_made(show):
    text, read = show(fit_page("history")).inner_text("body"), fitted("history").read
    assert f"{read.counts['failure']} failure" in text
    assert f"{read.first_date} to {read.last_date}" in text
    assert "profile likelihood" in text


def test_the_time_lines_put_the_silent_assets_first(show):
    page, (group,) = show(fit_page("silent-assets")), fitted("silent-assets").groups
    silent = [line.asset_id for line in group.history.time_lines if line.silent_since]
    assert page.locator(".lines bdi").all_inner_texts()[: len(silent)] == silent
    assert page.locator(".lines .silent").count() == len(silent) > 0
    assert page.get_by_role("img", name="Failures against age").is_visible()


def test_repairs_get_no_curve_of_survivors(show):
    page = show(fit_page("repairs"))
    assert "periodic_replacement" in page.inner_text(".advice")
    assert page.get_by_role("img", name="The records against the fit").count() == 0


def test_readings_are_drawn_with_their_band(show):
    page = show(fit_page("wear"))
    assert (page.locator(".plot path.observed").count(), page.locator(".plot path.near").count()) == (12, 1)
