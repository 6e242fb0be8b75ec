/* Keeps a build of thousands of sources within the usual limit of 1024 open files. */
#pragma once

#include "base/arena.h"

enum {
	MOST_HELD_FILES = 64
};

/*
 * An open file survives being renamed or deleted, so the first few stay open. Once `held` are, this
 * closes the descriptor and returns the file's absolute path. It returns NULL if it stays open.
 */
const char *trade_for_path(int fd, size_t held, struct arena *arena);
