# Time one simulation in an installed R package, at that package's default tolerances.
#
#   Rscript dynamics.R atn|soil WEB_FOLDER OUTPUT_CSV REPEATS TIME...
#
# Writes the biomass by time and node.

source("peers.R")
arguments <- commandArgs(trailingOnly = TRUE)
web <- read_web(arguments[2])
times <- as.numeric(arguments[-(1:4)])

scaled_atn <- function() {
  suppressMessages(library(ATNr))
  # ATNr wants the producers first, and resources in the rows.
  is_consumer <- web$nodes$name %in% web$links$consumer
  nodes <- web$nodes[order(is_consumer), ]
  feeding <- feeding_matrix(nodes$name, web$links$resource, web$links$consumer, 1)
  function() {
    model <- create_model_Scaled(nrow(nodes), sum(!is_consumer), nodes$body_mass, feeding)
    biomass <- lsoda_wrapper(times, nodes$biomass, initialise_default_Scaled(model))[, -1]
    setNames(as.data.frame(biomass), nodes$name)
  }
}

soil <- function() {
  community <- soil_community(web)
  # CNsim sorts the nodes by trophic level, and takes the factors in that order.
  community <- suppressMessages(checkcomm(community))
  factors <- ifelse(community$prop$ID == web$nodes$name[1], 0.8, 1)
  function() {
    series <- CNsim(community, start_mod = factors, TIMES = times)
    setNames(series[paste0(web$nodes$name, "_Carbon")], web$nodes$name)
  }
}

run <- if (arguments[1] == "atn") scaled_atn() else soil()
write.csv(timed(run, as.integer(arguments[4])), arguments[3], row.names = FALSE)
