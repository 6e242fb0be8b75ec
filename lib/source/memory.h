/* Entries from memory, and changes to entries, as the calls that asked for them. */
#pragma once

#include "source/source.h"

enum entry_action {
	ENTRY_ADD,
	ENTRY_LINK,
	ENTRY_CHANGE_PERMISSIONS,
	ENTRY_CHANGE_OWNER,
	ENTRY_CHANGE_MTIME,
	ENTRY_CHANGE_XATTR,
};

/* As xfspack_read_function. */
typedef int read_function(void *context, uint64_t offset, void *buffer, size_t size);

struct entry_call {
	enum entry_action action;
	uint16_t mode;
	const char *path;
	union {
		struct {
			const uint8_t *data; /* if there is no function; NULL for zeros */
			read_function *function;
			void *context;
			uint64_t size;
		} file;
		const char *target;  /* of a symlink or hard link */
		uint32_t numbers[2]; /* major and minor, or uid and gid */
		struct timestamp mtime;
		struct xattr xattr;
	};
};

struct entry_list {
	ARRAY_OF(struct entry_call);
};

/* Its details are a struct entry_list from malloc(). The tree will point to the calls' data. */
extern const struct source_type MEMORY_SOURCE;

/* The data must outlive the tree. NULL stands for zeros. */
struct content memory_content(const void *data, uint64_t size);
