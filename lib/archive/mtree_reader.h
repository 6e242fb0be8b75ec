/* Reads the entries of an mtree manifest. It opens none of the files that they name. */
#pragma once

#include "archive/member.h"
#include "host/text_file.h"

enum mtree_digest {
	DIGEST_MD5,
	DIGEST_RMD160,
	DIGEST_SHA1,
	DIGEST_SHA256,
	DIGEST_SHA384,
	DIGEST_SHA512,
	MTREE_DIGESTS,
};

/* What the manifest does not give is 0 or NULL. All text but the path lasts as long as the file. */
struct mtree_entry {
	size_t line;
	const char *path;
	uint16_t mode;
	uint16_t flags; /* enum node_flag */
	struct substring unknown_flag;
	uint64_t uid;
	uint64_t gid;
	const char *user; /* these two only where the number is missing */
	const char *group;
	struct timestamp mtime;
	uint64_t size;
	const char *target;
	const char *contents;
	uint32_t major;
	uint32_t minor;
	const char *digests[MTREE_DIGESTS]; /* in hexadecimal, of any length */
	bool has_permissions;
	bool has_time;
	bool has_size;
	bool has_hard_links;
	bool is_optional;
};

typedef int mtree_function(void *context, const struct mtree_entry *entry, struct error *error);

/* Calls `take` for each entry in order. Errors, its own too, name the file, line and path. */
int mtree_read(struct text_file *file, uint64_t max_entries, mtree_function *take, void *context,
               struct error *error);
