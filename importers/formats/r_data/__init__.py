"""R data (.rda, .RData, .rds): `file` finds the webs, and the other modules read one each."""
