/* The keywords of mtree, and the values that each may have. */
#pragma once

#include "archive/mtree_lines.h"

/* Checks a word such as "mode=0644", and stores its value, for which the word is changed. */
int mtree_set(const char *values[MTREE_KEYWORDS], char *word, struct error *error);
/* Takes a keyword, or "all". */
int mtree_unset(const char *values[MTREE_KEYWORDS], const char *word, struct error *error);

/* Whether the word is a known keyword, with or without a value. */
bool is_mtree_keyword(const char *word);
const char *mtree_keyword_name(enum mtree_keyword keyword);

/* Decodes a name's escapes in place. */
int mtree_unescape(char *name, struct error *error);
