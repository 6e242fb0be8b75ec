/* Puts bytes back into an input of any type, even a pipe. */
#pragma once

#include "base/array.h"
#include "compress/input.h"

struct consumed_bytes {
	ARRAY_OF(uint8_t);
};

/*
 * The bytes must be the last that were consumed. The input takes over their memory and leaves the
 * array empty, unless it fails. An observer is not shown them again.
 */
int input_unread(struct input *input, struct consumed_bytes *bytes, struct error *error);
