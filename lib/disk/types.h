/* The type and the label of a partition, by the Discoverable Partitions Specification. */
#pragma once

#include "disk/options.h"

/* The specification's name for an architecture, which may be given as by uname or Debian. */
const char *arch_by_name(const char *name);

bool part_is_esp(const struct part_options *part);

/* `arch` may be NULL. A hash partition gets its type from the partition before it. */
int choose_part_type(const struct part_options *part, const char *arch, struct uuid *type,
                     struct error *error);

/* Whether systemd mounts a partition of this type at this path with no line in fstab. */
bool part_mounts_itself(const struct part_options *part, struct uuid type);

/* "root", "esp" or the path's last name. It is "" for a partition that holds no files. */
const char *default_part_label(const struct part_options *part);
