/* Recognises a covered log: one without an unmount record whose replay would change no file. */
#pragma once

#include "read/filesystem.h"

/* 1 if the records from `tail` up to `head` are such a log, else 0, or -1. */
int log_is_covered(struct filesystem *fs, uint64_t tail, uint64_t head, struct error *error);
