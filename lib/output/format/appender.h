/* Writes a target from one place onward, and gathers small writes into large ones. */
#pragma once

#include "output/target/target.h"
#include "output/volume.h"

/* Set the first two members, and zero the rest. */
struct appender {
	struct target *target; /* which has begun, or NULL to only count */
	uint64_t position;     /* of the next byte */
	struct buffer buffer;
	size_t waiting; /* bytes in the buffer */
};

int append(struct appender *out, const void *bytes, size_t size, struct error *error);

/* Appends zeros up to a multiple of `unit`. */
int append_padding(struct appender *out, uint64_t unit, struct error *error);

/* Writes what is waiting. */
int appender_flush(struct appender *out, struct error *error);

void appender_free(struct appender *out);
