"""The formats made of tables, the most particular first: the order in which they are tried."""

from importers.formats import (
    cheddar,
    gateway,
    globalweb,
    globi,
    links,
    matrix,
    multnutfw,
    native,
    rpath,
    table,
    web_of_life,
    workbook,
)

FORMATS = tuple(
    module.FORMAT
    for module in (
        *(cheddar, native, workbook),
        *(gateway, globi, multnutfw, rpath, web_of_life, globalweb),
        *(matrix, links, table),
    )
)
