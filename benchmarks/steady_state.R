# Time one analysis of soilfoodwebs, and write a value for each node to compare.
#
#   Rscript steady_state.R JOB WEB_FOLDER OUTPUT_CSV REPEATS

source("peers.R")
arguments <- commandArgs(trailingOnly = TRUE)
# Sorted beforehand, so that the peer is not charged for that.
community <- suppressMessages(soilfoodwebs::checkcomm(soil_community(read_web(arguments[2]))))
names <- community$prop$ID
repeats <- as.integer(arguments[4])

mean_of_draws <- function(corrected) {
  set.seed(1)
  draws <- timed(function() {
    parameter_uncertainty(community, replicates = 1000, correctstoich = corrected, verbose = FALSE)
  }, repeats)
  rowMeans(sapply(draws, function(draw) draw$consumption[names]))
}

value <- switch(arguments[1],
  fluxes = timed(function() comana(community), repeats)$consumption[names],
  correct = with(timed(function() corrstoich(community), repeats)$prop, p[match(names, ID)]),
  contributions = with(
    timed(function() whomineralizes(community), repeats), IndirectN[match(names, ID)]
  ),
  draws = mean_of_draws(FALSE),
  corrected_draws = mean_of_draws(TRUE)
)
write.csv(data.frame(name = names, value = value), arguments[3], row.names = FALSE)
