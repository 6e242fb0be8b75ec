#include "read/compare/data.h"

#include <stdlib.h>

#include "read/compare/bytes.h"

struct data_side {
	const char *image_name; /* NULL for a tree */
	struct filesystem fs;
	struct extent_map map; /* stays loaded for the next range of the file */
	struct content_reader reader;

	const struct content *content; /* of the current file, in a tree */
	uint64_t position;             /* the end of the last job */
	uint64_t data_start;           /* the range of it that may hold data, and was found last */
	uint64_t data_end;
	uint8_t buffer[COMPARED_PIECE];
};

struct data_comparer {
	struct data_side sides[2];
};

struct data_comparer *data_comparer_new(const struct named_filesystem *first,
                                        const struct named_filesystem *second, struct error *error)
{
	const struct named_filesystem *images[2] = {first, second};
	struct data_comparer *comparer = allocate_zeroed(1, sizeof(*comparer), error);

	for (size_t i = 0; comparer && i < 2; i++) {
		comparer->sides[i].image_name = images[i]->name;
		if (images[i]->fs)
			comparer->sides[i].fs = *images[i]->fs;
	}
	return comparer;
}

void data_comparer_free(struct data_comparer *comparer)
{
	for (size_t i = 0; comparer && i < 2; i++) {
		extent_map_free(&comparer->sides[i].map);
		content_reader_free(&comparer->sides[i].reader);
	}
	free(comparer);
}

/* The errors of a source name its file already. */
static int fail_in_image(const struct data_side *side, const struct data_job *job,
                         struct error *error)
{
	return fail_in(error, "%s: %s", side->image_name, job->path);
}

static int open_side(struct data_side *side, struct file_ref file, const struct data_job *job,
                     struct error *error)
{
	struct inode inode;
	const struct content *content = file.node ? &file.node->content : NULL;

	/* Looking for holes in a small file costs more than reading them. */
	if (job->range.length <= COMPARED_PIECE) {
		side->data_start = job->range.offset;
		side->data_end = span_end(&job->range);
	} else if (!content || content != side->content || job->range.offset < side->position) {
		/* Otherwise it stays, since tmpfs looks at every page up to the next hole. */
		side->data_end = 0;
	}
	side->content = content;
	side->position = span_end(&job->range);
	if (file.node || side->map.owner == file.inode)
		return 0;
	if (inode_read(&side->fs, file.inode, &inode, error) == 0 &&
	    extent_map_load(&side->fs, &inode, DATA_FORK, &side->map, error) == 0)
		return 0;
	extent_map_free(&side->map);
	return fail_in_image(side, job, error);
}

static int find_data(struct data_side *side, uint64_t at, uint64_t end, struct error *error)
{
	if (side->data_end > at)
		return 0;
	if (side->content)
		return content_find_data(&side->reader, side->content, at, &side->data_start,
		                         &side->data_end, error);
	find_file_data(&side->fs, &side->map, end, at, &side->data_start, &side->data_end);
	return 0;
}

static int read_piece(struct data_side *side, const struct data_job *job, uint64_t at, size_t size,
                      struct error *error)
{
	if (side->content)
		return content_read(&side->reader, side->content, at, side->buffer, size, error);
	if (read_file_bytes(&side->fs, &side->map, at, side->buffer, size, error) < 0)
		return fail_in_image(side, job, error);
	return 0;
}

static int compare_bytes(struct data_side sides[2], const struct data_job *job,
                         struct unequal_byte *byte, struct error *error)
{
	const uint64_t end = span_end(&job->range);

	for (uint64_t at = job->range.offset; at < end;) {
		if (find_data(&sides[0], at, end, error) < 0 ||
		    find_data(&sides[1], at, end, error) < 0)
			return -1;

		const struct data_side *lower = &sides[sides[1].data_start < sides[0].data_start];

		at = max_u64(at, lower->data_start);
		if (at >= end)
			break;

		const size_t piece =
			(size_t)min_u64(min_u64(lower->data_end, end) - at, COMPARED_PIECE);

		if (read_piece(&sides[0], job, at, piece, error) < 0 ||
		    read_piece(&sides[1], job, at, piece, error) < 0)
			return -1;

		const size_t equal = first_difference(sides[0].buffer, sides[1].buffer, piece);

		if (equal < piece) {
			*byte = (struct unequal_byte){
				at + equal, {sides[0].buffer[equal], sides[1].buffer[equal]}};
			return 1;
		}
		at += piece;
	}
	return 0;
}

int compare_range(struct data_comparer *comparer, const struct data_job *job,
                  struct unequal_byte *byte, struct error *error)
{
	struct data_side *sides = comparer->sides;

	if (open_side(&sides[0], job->files[0], job, error) < 0 ||
	    open_side(&sides[1], job->files[1], job, error) < 0)
		return -1;

	const int result = compare_bytes(sides, job, byte, error);

	if (result >= 0)
		return content_finish(&sides[1].reader, error) < 0 ? -1 : result;
	/* Otherwise the next job would get this file's error. */
	content_finish(&sides[1].reader, &(struct error){0});
	return -1;
}
