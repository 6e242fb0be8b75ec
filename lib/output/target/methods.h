/* What each kind of target implements. target.h has the contracts. */
#pragma once

#include "output/target/target.h"

/* `begin`, `write`, `seal` and `end` are required. */
struct target_methods {
	int (*begin)(struct target *target, uint64_t size, const struct span_list *spans,
	             struct error *error);
	int (*write)(struct target *target, uint64_t offset, const void *data, size_t size,
	             struct error *error);
	/* A faster way than write_zeros(). */
	int (*zero)(struct target *target, struct span range, struct error *error);
	/* Makes all writes so far reach the storage before any later one. */
	int (*barrier)(struct target *target, struct error *error);
	int (*seal)(struct target *target, struct error *error);
	int (*commit)(struct target *target, struct error *error);
	/* Takes back a commit, because it or another target's has failed. */
	void (*revert)(struct target *target);
	/* Follows `begin`, even one that has failed. */
	void (*end)(struct target *target);
};

extern const struct target_methods FILE_METHODS;
extern const struct target_methods DEVICE_METHODS;
extern const struct target_methods STREAM_METHODS;

int write_zeros(struct target *target, struct span range, struct error *error);
