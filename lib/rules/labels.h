/* SELinux labels, as setfiles(8) would give them. The host need not run SELinux. */
#pragma once

#include "base/monitor.h"
#include "tree/tree.h"

/*
 * An entry for which the file has no context, or <<none>>, keeps the label that it has.
 * `temporary_directory` is used only if the contexts need converting; see context_files.h.
 */
int tree_apply_labels(struct tree *tree, const char *file_contexts, const char *temporary_directory,
                      struct monitor *monitor, struct error *error);
