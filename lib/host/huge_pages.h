/*
 * Backs a new file on tmpfs with huge pages. Linux spends more time on allocating and accounting
 * a 4 KiB page than on filling it, and holds the inode lock meanwhile, so threads cannot help.
 */
#pragma once

#include "base/monitor.h"
#include "base/span.h"

/*
 * The file must be empty, have its final size, and be open for reading too. Its holes outside the
 * spans stay. If huge pages are refused, run out or are slow to come, the rest of the file gets
 * small ones. It fails only if the user cancels.
 */
int provide_huge_pages(int fd, const struct span_list *spans, unsigned jobs,
                       struct monitor *monitor, struct error *error);
