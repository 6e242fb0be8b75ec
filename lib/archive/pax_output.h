/*
 * Buffers the bytes of a pax archive on their way to a descriptor. This is the only place that
 * changes what libarchive writes, for two things that its interface cannot do.
 *
 * Negative times. libarchive prints the seconds and the nanoseconds as two separate numbers, so no
 * value makes it print -0.25. It is given a positive stand-in that is one digit longer, here 10.25,
 * and that first digit is replaced by a minus sign. The record keeps its length.
 *
 * Holes. libarchive must be handed every byte of a hole, at most 2 GiB in one call, which takes
 * billions of calls for a file of exabytes. So it writes only the headers and the map of a sparse
 * member, and the data goes directly into the buffer. libarchive then writes zeros in place of the
 * data that it never got, and those are dropped.
 */
#pragma once

#include <archive.h>

#include "base/timestamp.h"

enum {
	PAX_OUTPUT_BUFFER_SIZE = 256 * 1024
};

struct pax_output {
	int fd;
	int write_errno; /* once set, nothing more is written */
	bool needs_minus_sign;
	uint64_t zeros_to_drop;
	size_t buffered;
	uint8_t buffer[PAX_OUTPUT_BUFFER_SIZE];
};

/* libarchive's write callback, with the output as its context. The block size must be 0. */
la_ssize_t pax_output_receive(struct archive *archive, void *context, const void *data,
                              size_t size);

/* The time to give libarchive so that the next header says `time`. */
struct timestamp pax_output_prepare_time(struct pax_output *output, struct timestamp time);

/* These return 0, or -1 with write_errno set. */
int pax_output_put_sparse_data(struct pax_output *output, const void *data, size_t size);
int pax_output_flush(struct pax_output *output);
