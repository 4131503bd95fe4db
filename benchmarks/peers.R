# What the R scripts here share. They only call packages that are already installed.

read_web <- function(folder) {
  list(
    nodes = read.csv(file.path(folder, "nodes.csv")),
    links = read.csv(file.path(folder, "links.csv"))
  )
}

feeding_matrix <- function(names, rows, columns, values) {
  feeding <- matrix(0, length(names), length(names), dimnames = list(names, names))
  feeding[cbind(rows, columns)] <- values
  feeding
}

soil_community <- function(web) {
  suppressMessages(library(soilfoodwebs))
  list(
    imat = with(web$links, feeding_matrix(web$nodes$name, consumer, resource, preference)),
    prop = with(web$nodes, data.frame(
      ID = name, d = death_rate, a = assimilation, p = production, B = biomass, CN = c_to_n,
      DetritusRecycling = recycling, isDetritus = is_detritus, isPlant = is_plant,
      canIMM = immobilizes_n
    ))
  )
}

# Prints the least time of a run by the wall clock, and gives the last run's value.
timed <- function(run, repeats) {
  spent <- numeric(repeats)
  for (repetition in seq_len(repeats)) {
    start <- Sys.time()
    value <- suppressMessages(run())
    spent[repetition] <- as.numeric(Sys.time() - start, units = "secs")
  }
  cat("\n", min(spent), "\n", sep = "")
  value
}
