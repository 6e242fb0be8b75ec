/*
 * A volume is what gets delivered: a size, the pieces of it that are in use, and a way to fill
 * them. What lies between the pieces is free space, whose content does not matter. A filesystem
 * is a volume, and so is anything made of other volumes by moving their pieces and adding its own.
 *
 * Some bytes depend on others. XFS metadata holds the UUID, which is derived from all file data.
 * So each piece belongs to a round, and can be filled only once all earlier rounds have ended. A
 * round ends after all of its pieces have been filled, so the volume can hash them on the way.
 * Pieces of the final round need not be filled at all, if their bytes can be had in another way.
 */
#pragma once

#include <stdbool.h>

#include "base/span.h"

struct piece {
	struct span span;
	uint8_t round;
	bool is_zeros; /* zeros that must be written; it is never filled */
	/* It makes the volume recognisable, as a superblock does, so it is stored last. */
	bool goes_last;
	/* It continues the previous piece's source file and round, so one thread fills both. */
	bool continues;
};

/* A range of an open file on the host. */
struct file_range {
	int fd;
	struct span span;
};

struct volume;

/*
 * Many threads call `fill` and `find_file` at once. Each passes its own `worker`, which is below
 * MAX_WORKERS. A piece may be filled more than once, and must then have the same bytes.
 */
struct volume_methods {
	/* Sets every byte of the buffer, which has the piece's length and malloc()'s alignment. */
	int (*fill)(struct volume *volume, size_t piece, unsigned worker, void *buffer,
	            struct error *error);
	/*
	 * May be NULL. Given a piece and the count - 1 that continue it, finds a file whose blocks
	 * are worth sharing. The range covers whole pieces from the first on, and is left empty if
	 * there is no such file. Its descriptor lasts until the worker's next call.
	 */
	int (*find_file)(struct volume *volume, size_t piece, size_t count, unsigned worker,
	                 struct file_range *found, struct error *error);
	/*
	 * May be NULL. Called for each round in turn, while nothing is being filled. It derives
	 * what later rounds need, and fails if what was filled cannot be trusted. The final round
	 * ends once for each pass over the pieces.
	 */
	int (*end_round)(struct volume *volume, unsigned round, struct error *error);
};

/* Implementations embed this. A volume can be delivered once. */
struct volume {
	const struct volume_methods *methods;
	uint64_t size;
	struct {
		ARRAY_OF(struct piece);
	} pieces; /* ascending, not overlapping, none empty */
	uint8_t final_round;
};

/* These stand in for methods that are NULL. */
int volume_find_file(struct volume *volume, size_t piece, size_t count, unsigned worker,
                     struct file_range *found, struct error *error);
int volume_end_round(struct volume *volume, unsigned round, struct error *error);

/* The sum of the pieces' lengths. */
uint64_t volume_used_bytes(const struct volume *volume);

/* Lists the spans in use, widened to multiples of `unit`. Those that touch are joined. */
int volume_list_spans(const struct volume *volume, uint64_t unit, struct span_list *spans,
                      struct error *error);

enum {
	VOLUME_ID_SIZE = 16
};

/*
 * An identifier for formats that need one, from the size and the pieces that go last, since those
 * hold the volume's own UUIDs. All rounds but the final one must have ended.
 */
int volume_derive_id(struct volume *volume, unsigned worker, uint8_t id[VOLUME_ID_SIZE],
                     struct error *error);

/* Memory to fill. Zeroed, it is empty; free() its bytes. */
struct buffer {
	uint8_t *bytes;
	size_t capacity;
};

/* Makes room for `size` bytes. The old content may be lost. */
int buffer_make_room(struct buffer *buffer, uint64_t size, struct error *error);

/*
 * Fills any range, with zeros for free space. `first` is the first piece that ends after the
 * range's start. A piece that lies only partly in the range is filled whole, in a temporary buffer.
 */
int volume_fill_range(struct volume *volume, size_t first, struct span range, unsigned worker,
                      uint8_t *bytes, struct error *error);
