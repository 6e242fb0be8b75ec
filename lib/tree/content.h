/* Where the bytes of a regular file are, and how to read them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "base/error.h"

enum content_kind {
	CONTENT_ZEROS,    /* nothing is stored; empty files too */
	CONTENT_MEMORY,   /* in the tree's arena */
	CONTENT_HOST,     /* a file on the host, opened when it is read */
	CONTENT_STORED,   /* part of a store */
	CONTENT_RESERVED, /* reads as zeros, but the image sets blocks aside for it */
};

/* A directory on the host. Paths may pass PATH_MAX, so each knows only its parent. */
struct host_directory {
	const struct host_directory *parent;
	const char *name; /* without a parent: the path that the user gave */
	int fd;           /* without a parent: open while the tree lives, or AT_FDCWD */
};

/* An open file with the data of many members: an uncompressed archive, or a spool. */
struct store {
	int fd;
	const char *name; /* for messages */
	bool can_change;  /* others can write to it, so `stamp` is checked */
	uint64_t stamp;
	struct store *next;
};

/* `length` bytes at `offset` in the file lie at `stored_at` in the store. */
struct segment {
	uint64_t offset;
	uint64_t length;
	uint64_t stored_at;
};

/* Ascending, not empty and not overlapping. What no segment covers is zero. */
struct segment_map {
	size_t count;
	struct segment segments[];
};

struct content {
	uint64_t size;
	enum content_kind kind;
	union {
		const uint8_t *memory;
		struct {
			const struct host_directory *directory;
			const char *name;
			uint64_t stamp; /* of its identity, size and time when it was listed */
			uint64_t identity;
		} host;
		struct {
			const struct store *store;
			uint64_t offset;               /* of the whole file, if there is no map */
			const struct segment_map *map; /* of a sparse member */
		} stored;
	};
};

/* Sums up a host file's identity, size and times. It changes when the file does. */
uint64_t content_stamp(const struct stat *status);

/* The same for every name of a file or block device, however it changes. Never 0. */
uint64_t content_identity(const struct stat *status);

/* Keeps a bounded number of host files and directories open. Each thread needs its own. */
struct content_reader;

struct content_reader *content_reader_new(struct error *error);
void content_reader_free(struct content_reader *reader);

/* Reads exactly `size` bytes, which lie within the content. Errors name the host file. */
int content_read(struct content_reader *reader, const struct content *content, uint64_t offset,
                 void *buffer, size_t size, struct error *error);

/* All of a small file and a NUL, for the caller to free; or NULL. */
char *content_read_all(const struct content *content, struct error *error);

/* Asks the host to bring a range into its cache, and does not wait. Fails as reading would. */
int content_prefetch(struct content_reader *reader, const struct content *content, uint64_t offset,
                     size_t size, struct error *error);

/* For CONTENT_HOST: the descriptor that the reader has until it moves on, or -1. */
int content_open(struct content_reader *reader, const struct content *content, struct error *error);

/*
 * Finds the first range at or after `offset` that may hold other bytes than zeros, without reading
 * it. Both results are the content's size if there is none. The answer differs between hosts, so
 * it may only serve to skip reading.
 */
int content_find_data(struct content_reader *reader, const struct content *content, uint64_t offset,
                      uint64_t *start, uint64_t *end, struct error *error);

/*
 * Closes the host file that was read last, and fails if it has changed since it was listed. Moving
 * on to another content does the same. Bytes are trustworthy only after one of the two.
 */
int content_finish(struct content_reader *reader, struct error *error);
