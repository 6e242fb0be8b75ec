/* What one statx(2) says about a file on the host. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

struct host_status {
	struct stat stat;
	uint16_t flags;     /* of enum node_flag; statx does not report noatime */
	bool is_mount_root; /* known from Linux 5.8 */
};

/* A symlink is not followed. Returns 0, or -1 with errno set. */
int host_status_read(int directory_fd, const char *name, struct host_status *status);
