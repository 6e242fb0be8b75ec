#include "output/format/wrapper.h"

#include <stdlib.h>

struct origin {
	bool is_own;
	size_t number;
};

static int fill(struct volume *volume, size_t piece, unsigned worker, void *buffer,
                struct error *error)
{
	struct wrapper *self = (struct wrapper *)volume;
	const struct origin *origin = &self->origins.items[piece];

	if (origin->is_own)
		return self->fill_own(self, origin->number, worker, buffer, error);
	return self->inner->methods->fill(self->inner, origin->number, worker, buffer, error);
}

static int find_file(struct volume *volume, size_t piece, size_t count, unsigned worker,
                     struct file_range *found, struct error *error)
{
	const struct wrapper *self = (struct wrapper *)volume;
	const struct origin *origin = &self->origins.items[piece];

	if (origin->is_own)
		return 0;
	return volume_find_file(self->inner, origin->number, count, worker, found, error);
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	return volume_end_round(((struct wrapper *)volume)->inner, round, error);
}

static int add(struct wrapper *wrapper, struct piece piece, struct origin origin,
               struct error *error)
{
	if (array_append(&wrapper->origins, error, origin) < 0)
		return -1;
	return array_append(&wrapper->volume.pieces, error, piece);
}

int wrapper_add_own(struct wrapper *wrapper, size_t number, struct span span, struct error *error)
{
	return add(wrapper, (struct piece){span, .round = wrapper->inner->final_round},
	           (struct origin){true, number}, error);
}

int wrapper_add_inner(struct wrapper *wrapper, size_t piece, uint64_t offset, struct error *error)
{
	const size_t count = wrapper->origins.count;
	struct piece moved = wrapper->inner->pieces.items[piece];

	moved.span.offset = offset;
	if (count > 0 && wrapper->origins.items[count - 1].is_own)
		moved.continues = false;
	return add(wrapper, moved, (struct origin){false, piece}, error);
}

int wrapper_transfer(struct wrapper *wrapper, uint64_t size, const struct transfer *transfer,
                     struct error *error)
{
	static const struct volume_methods methods = {fill, find_file, end_round};

	wrapper->volume.methods = &methods;
	wrapper->volume.size = size;
	wrapper->volume.final_round = wrapper->inner->final_round;
	return transfer_volume(transfer, &wrapper->volume, error);
}

void wrapper_free(struct wrapper *wrapper)
{
	free(wrapper->volume.pieces.items);
	free(wrapper->origins.items);
}
