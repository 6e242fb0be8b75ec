#include "disk/composite.h"

#include <assert.h>
#include <stdlib.h>

#include "base/arithmetic.h"

enum {
	FINAL_ROUND = 1
};

struct piece_origin {
	struct volume *member; /* NULL for zeros of the composite's own */
	size_t piece;
};

static const struct piece_origin *origin_of(const struct volume *volume, size_t piece)
{
	return &((const struct composite *)volume)->origins.items[piece];
}

static int fill(struct volume *volume, size_t piece, unsigned worker, void *buffer,
                struct error *error)
{
	const struct piece_origin *origin = origin_of(volume, piece);

	return origin->member->methods->fill(origin->member, origin->piece, worker, buffer, error);
}

static int find_file(struct volume *volume, size_t piece, size_t count, unsigned worker,
                     struct file_range *found, struct error *error)
{
	const struct piece_origin *origin = origin_of(volume, piece);

	return origin->member ? volume_find_file(origin->member, origin->piece, count, worker,
	                                         found, error)
	                      : 0;
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct composite *composite = (struct composite *)volume;

	for (size_t i = 0; i < composite->members.count; i++) {
		struct volume *member = composite->members.items[i];

		if ((round == FINAL_ROUND || member->final_round > 0) &&
		    volume_end_round(member, min_u32(round, member->final_round), error) < 0)
			return -1;
	}
	return round == FINAL_ROUND ? 0 : composite->between_rounds(composite, error);
}

void composite_init(struct composite *composite, uint64_t size,
                    int (*between_rounds)(struct composite *composite, struct error *error))
{
	static const struct volume_methods methods = {
		.fill = fill, .find_file = find_file, .end_round = end_round};

	*composite = (struct composite){
		.volume = {.methods = &methods, .size = size, .final_round = FINAL_ROUND},
		.between_rounds = between_rounds};
}

static int add_piece(struct composite *composite, struct piece piece, struct piece_origin origin,
                     struct error *error)
{
	if (array_append(&composite->origins, error, origin) < 0)
		return -1;
	return array_append(&composite->volume.pieces, error, piece);
}

static int add_zeros(struct composite *composite, uint64_t start, uint64_t end, struct error *error)
{
	const struct piece zeros = {
		.span = {start, end - start}, .round = FINAL_ROUND, .is_zeros = true};

	return start < end ? add_piece(composite, zeros, (struct piece_origin){0}, error) : 0;
}

/* Zeroes the free space from `start` to `end`, apart from what lies in `spared`. */
static int add_gap(struct composite *composite, uint64_t start, uint64_t end, struct span spared,
                   struct error *error)
{
	if (add_zeros(composite, start, min_u64(end, spared.offset), error) < 0)
		return -1;
	return add_zeros(composite, max_u64(start, span_end(&spared)), end, error);
}

int composite_add(struct composite *composite, struct volume *member, struct span slot,
                  uint64_t margin, struct error *error)
{
	const struct span spared =
		margin < slot.length / 2
			? (struct span){slot.offset + margin, slot.length - 2 * margin}
			: (struct span){span_end(&slot), 0};
	uint64_t done = slot.offset;

	assert(!member || (member->final_round <= FINAL_ROUND && member->size <= slot.length));
	if (member && array_append(&composite->members, error, member) < 0)
		return -1;
	for (size_t i = 0; member && i < member->pieces.count; i++) {
		struct piece piece = member->pieces.items[i];

		piece.span.offset += slot.offset;
		piece.round = piece.round == member->final_round ? FINAL_ROUND : 0;
		if (add_gap(composite, done, piece.span.offset, spared, error) < 0 ||
		    add_piece(composite, piece, (struct piece_origin){member, i}, error) < 0)
			return -1;
		done = span_end(&piece.span);
	}
	return add_gap(composite, done, span_end(&slot), spared, error);
}

void composite_free(struct composite *composite)
{
	free(composite->volume.pieces.items);
	free(composite->members.items);
	free(composite->origins.items);
}
