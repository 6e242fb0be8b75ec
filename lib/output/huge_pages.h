/*
 * Gives a new file on tmpfs its memory in huge pages. Linux spends more on managing a small page
 * than on filling it, and does so under the inode lock.
 */
#pragma once

#include "base/monitor.h"
#include "output/sink.h"

/*
 * For an empty file of the outline's size that is open for reading too. Its holes outside the spans
 * stay. Returns 1, or 0 if huge pages are refused, run out or are slow to come, or -1 if cancelled.
 */
int provide_huge_pages(int fd, const struct image_outline *outline, unsigned jobs,
                       struct monitor *monitor, struct error *error);
