/* The spellings that the reader and the writer of mtree share. */
#pragma once

#include <stdint.h>

/* The value of type= for a mode, and the other way round, where 0 means none. */
const char *mtree_type_name(uint16_t mode);
uint16_t mtree_type_of(const char *name);

enum {
	MTREE_ESCAPE_SIZE = 4 /* the most that one byte takes */
};

/* Writes the name as printable ASCII with octal escapes, and a NUL. Returns the NUL's address. */
char *mtree_escape(char *out, const char *name);

/*
 * Decodes the escape after a backslash, in any form that BSD's vis(3) writes, and moves *text past
 * it. Returns the byte, or -1 if there is no such escape.
 */
int mtree_take_escape(const char **text);
