/* Hints that make writing faster. Linux may refuse any of them, and none changes the content. */
#pragma once

#include "base/monitor.h"
#include "base/span.h"

/* The f_type of statfs(2), or 0 if it is not known. */
uint32_t filesystem_type(int fd);

/*
 * Readies the spans of a new, empty file for writing, in the way that suits its filesystem. It
 * fails only if the user cancels.
 */
int prepare_file_spans(int fd, const struct span_list *spans, unsigned jobs,
                       struct monitor *monitor, struct error *error);

/* Enlarges a pipe's buffer, so that its two ends wake each other less often. */
void enlarge_pipe(int fd);
