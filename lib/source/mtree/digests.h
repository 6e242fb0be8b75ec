/*
 * Checks host files against the digests of a manifest. A file that changes afterwards fails the
 * build when it is read again, as any host file does.
 */
#pragma once

#include "archive/mtree_reader.h"
#include "source/source.h"

struct digest_check {
	struct content content;
	size_t line;
	const char *digests[MTREE_DIGESTS];
};

/* Zeroed, it is empty; free() its items. */
struct digest_checks {
	ARRAY_OF(struct digest_check);
};

/* Notes the entry's digests, if it has any. */
int digest_checks_add(struct digest_checks *checks, const struct mtree_entry *entry,
                      struct content content, struct error *error);

/* Hashes the files on several threads, each once for all its names. Errors name the line. */
int digest_checks_run(struct digest_checks *checks, const char *manifest,
                      const struct source_context *context, struct error *error);
