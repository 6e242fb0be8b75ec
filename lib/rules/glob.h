/*
 * Shell patterns: *, ?, [...] and \. Unlike fnmatch(), this depends on neither the locale nor the
 * environment: a character is a valid UTF-8 sequence or else one byte, and classes are ASCII's.
 */
#pragma once

#include "tree/directory.h"

/* Whether the pattern matches the whole text. Neither a slash nor a leading dot is special. */
bool glob_matches(struct name pattern, struct name text);
