/* The transaction reservations of Linux that can decide the minimum log size. */
#pragma once

#include "format/geometry.h"

/* Within one era, all releases of Linux compute the same minimum log size. */
enum era {
	ERA_FIRST,
	ERA_INODE_CHUNKS,  /* tr_itruncate no longer frees inodes; tr_create and tr_ifree changed */
	ERA_REALTIME,      /* tr_write and tr_itruncate include the realtime bitmap */
	ERA_WHITEOUTS,     /* tr_rename includes a fifth inode */
	ERA_ATOMIC_WRITES, /* atomic writes reserve as much as tr_itruncate */
	ERA_NEWEST = ERA_ATOMIC_WRITES,
};

/* The kernel's struct xfs_trans_res. */
struct reservation {
	uint64_t log_res;   /* bytes for one transaction */
	uint64_t log_count; /* how many transactions of a rolling chain get their space up front */
};

static inline uint64_t reserved_bytes(struct reservation reservation)
{
	return reservation.log_res * reservation.log_count;
}

/* The one that xfs_log_get_max_trans_res() picks. */
struct reservation largest_reservation(const struct geometry *geometry, enum era era);

/* tr_atomic_ioend, as the mount option max_atomic_write sets it for writes of this many blocks. */
struct reservation atomic_write_reservation(const struct geometry *geometry, uint64_t blocks);
