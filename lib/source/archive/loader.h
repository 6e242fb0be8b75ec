/* What the files of this folder share while they load one archive into the tree. */
#pragma once

#include "archive/reader.h"
#include "source/archive/archive.h"

struct archive_loader {
	struct source_context *context;
	const struct archive_request *request;
	struct member_reader *reader;
	const struct store *store; /* of the request's range, once data is left in place there */
	uint64_t member_count;
	bool warned_of_flags;
};

/* Applies the reader's current member to the tree, and finishes it. Errors do not name it. */
int load_member(struct archive_loader *loader, const struct member *member, struct error *error);

/* Opens the store that the member's data will be read from later: the archive, or the spool. */
int prepare_store(struct archive_loader *loader, const struct member *member, struct error *error);

/*
 * These two finish the current member, and count it against the limits first. The one describes in
 * `content` where its data can be read later, and the other passes over the data.
 */
int keep_data(struct archive_loader *loader, const struct member *member, struct content *content,
              struct error *error);
int skip_data(struct archive_loader *loader, const struct member *member, struct error *error);
