/* An unlinked temporary file for data that can be read only once: from a pipe, or compressed. */
#pragma once

#include "source/store.h"

struct spool;

/* Makes the file in the first of the two directories that allows it. The tree owns the file. */
struct spool *spool_new(struct tree *tree, const char *const directories[2], struct error *error);
void spool_free(struct spool *spool);

const struct store *spool_store(const struct spool *spool);

/* Where the next byte will lie. */
uint64_t spool_end(const struct spool *spool);

/* What is appended can be read from the store only after a flush. */
int spool_append(struct spool *spool, const void *data, size_t size, struct error *error);
int spool_flush(struct spool *spool, struct error *error);

/* Truncates the file to what spool_end() was at an earlier flush. */
void spool_cut(struct spool *spool, uint64_t end);
