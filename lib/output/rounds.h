/* Fills a volume round by round, with the pieces of each round in any order, on all threads. */
#pragma once

#include "base/monitor.h"
#include "output/target/target.h"
#include "output/volume.h"

/*
 * Writes every piece to a target that can seek, and has begun. Each piece is filled at most once.
 * The monitor is advanced by the used bytes.
 */
int write_in_rounds(struct volume *volume, struct target *target, unsigned jobs,
                    struct monitor *monitor, struct error *error);

/*
 * Ends all rounds but the final one and writes nothing, so that the pieces can then be filled in
 * order. If there are such rounds, they are the monitor's STAGE_HASHING.
 */
int run_early_rounds(struct volume *volume, unsigned jobs, struct monitor *monitor,
                     struct error *error);
