"""The warnings about files, and about the records as a whole."""

from maintopt.notices.entry import FILE, NoticeType

OF_FILES = {
    "encoding_assumed": NoticeType(
        "The file does not say its encoding", {"If the letters are wrong, name the encoding": "encoding"}
    ),
    "second_header_row": NoticeType("The header has two rows, and a unit in the second is not converted"),
    "rows_skipped": NoticeType("Rows that hold no record, such as totals, were left out"),
    "more_pages": NoticeType(
        "The export is one page of a longer list", {"Fetch every page, and send all the rows": FILE}
    ),
    "numbers_as_dates": NoticeType(
        "Bare numbers were read as dates",
        {"If they are hours run or km in a history, name that column as the meter": "columns"},
    ),
    "columns_ignored": NoticeType("Some columns were not read"),
    "unknown_column": NoticeType("A fleet's column looks like a misspelt field"),
    "no_asset_id": NoticeType("There is no column 'asset_id', so no row becomes a recommendation"),
    "blank_asset_id": NoticeType(
        "Some rows of a fleet name no asset, and become no recommendation",
        {"Fill it in": FILE, "For a what-if, say that it is not to be published": "publish"},
    ),
    "mode_not_found": NoticeType(
        "The words of a failure mode are in no order's text",
        {"Only whole words count, so list plurals and short forms too": "modes_by_words"},
    ),
    "failures_filtered": NoticeType(
        "Rows that hold failures have a value that is not among those to keep",
        {"If they took place, keep that value too": "only_rows"},
    ),
    "meters_estimated": NoticeType("Rows with no meter were given one, as if use were even between readings"),
}

OF_ALL_RECORDS = {
    "rows_incomplete": NoticeType(
        "Rows without an asset, an event, a true date, a meter or a level were left out",
        {"If any of them is a failure, a renewal or a reading that took place, fill it in": FILE},
    ),
    "unfinished_orders": NoticeType(
        "Orders that may not have been done were counted as work done",
        {"If they were not done, list the states to keep": "only_rows"},
    ),
    "similar_asset_ids": NoticeType(
        "Two asset ids are nearly alike, so one asset may count as two, with lives that are too long",
        {"If they are one asset, spell its id alike in every row": FILE},
    ),
    "meters_ignored": NoticeType(
        "The records have meters, but ages come from the dates",
        {"If wear goes by use, choose a unit of usage, such as operating hours": "time_unit"},
    ),
    "records_go_on": NoticeType(
        "The history was taken to end before the orders do, so life may look too short",
        {"If failures were recorded until then, give the day of the export": "observed_until"},
    ),
    "failures_after_end": NoticeType(
        "Failures after the day on which the records are said to end were left out",
        {"If that day was an earlier export's, give this one's": "observed_until"},
    ),
    "records_in_future": NoticeType(
        "The records run into the future, so life looks too long",
        {"Give the day of the export, which leaves out planned work too": "observed_until"},
    ),
}
"""These may make any group's advice wrong, so every asset's evidence repeats them."""
