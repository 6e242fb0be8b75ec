/* SELinux labels, as setfiles(8) would give them. The host need not run SELinux. */
#pragma once

#include "base/monitor.h"
#include "tree/tree.h"

/* An entry for which the file has no context, or <<none>>, keeps the label that it has. */
int tree_apply_labels(struct tree *tree, const char *file_contexts, struct monitor *monitor,
                      struct error *error);
