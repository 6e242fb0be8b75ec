/*
 * Every hash begins with the salt, the salt comes from the filesystem's UUID, and that may depend
 * on all file data. So the hashing has a pass of its own, on all threads, between the two rounds.
 * An update that keeps the UUID keeps the salt, and so most of the tree.
 *
 * Only the hashes of blocks in use are kept. The lowest level, which is nearly all of the tree, is
 * put together from those and the hash of a zero block whenever it is needed.
 */
#include "disk/verity.h"

#include <nettle/base16.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/workers.h"
#include "disk/composite.h"
#include "disk/identity.h"
#include "format/disk/verity.h"

enum {
	HASH_BLOCK_SIZE = 4096,
	HASHES_PER_BLOCK = HASH_BLOCK_SIZE / SHA256_DIGEST_SIZE,
	MAX_LEVELS = 10,
	BLOCKS_PER_PIECE = 64,
};

struct digest {
	uint8_t bytes[SHA256_DIGEST_SIZE];
};

/* Where the levels lie, in blocks of the tree. Level 0 holds the hashes of the data. */
struct levels {
	unsigned count;
	struct span of[MAX_LEVELS];
};

struct tree_volume {
	struct volume volume;
	const struct verity *verity;
};

struct verity {
	struct composite data;
	struct tree_volume tree;
	struct verity_request request;
	struct levels levels;

	struct digest salt;
	struct digest of_zeros;
	struct digest *digests; /* of the blocks of all pieces that are not zeros */
	size_t *first_digests;  /* for each piece */
	uint8_t *top;           /* all that comes before level 0 */
	struct root_hash root;
	struct buffer buffers[MAX_WORKERS];
};

static struct levels levels_for(uint64_t data_blocks)
{
	struct levels levels = {0};
	uint64_t blocks = data_blocks;
	uint64_t start = 1;

	do {
		blocks = divide_up(blocks, HASHES_PER_BLOCK);
		levels.of[levels.count++].length = blocks;
	} while (blocks > 1);
	for (unsigned i = levels.count; i-- > 0; start += levels.of[i].length)
		levels.of[i].offset = start;
	return levels;
}

uint64_t verity_tree_size(uint64_t data_size, uint32_t block_size)
{
	const struct levels levels = levels_for(data_size / block_size);

	return span_end(&levels.of[0]) * HASH_BLOCK_SIZE;
}

static void hash_block(const struct verity *verity, const void *block, size_t size, void *digest)
{
	struct sha256_ctx hash;

	sha256_init(&hash);
	sha256_update(&hash, sizeof(verity->salt), verity->salt.bytes);
	sha256_update(&hash, size, block);
	sha256_digest(&hash, SHA256_DIGEST_SIZE, digest);
}

static int hash_piece(void *context, size_t index, unsigned worker, struct error *error)
{
	struct verity *verity = context;
	struct volume *data = &verity->data.volume;
	const struct piece *piece = &data->pieces.items[index];
	const uint32_t block_size = verity->request.block_size;
	struct buffer *buffer = &verity->buffers[worker];
	struct digest *digest = &verity->digests[verity->first_digests[index]];

	if (piece->is_zeros)
		return 0;
	if (buffer_make_room(buffer, piece->span.length, error) < 0 ||
	    data->methods->fill(data, index, worker, buffer->bytes, error) < 0)
		return -1;
	for (size_t at = 0; at < piece->span.length; at += block_size)
		hash_block(verity, buffer->bytes + at, block_size, digest++);
	return monitor_advance(verity->request.monitor, 0, error);
}

static int compare_to_piece(const void *offset, const void *piece)
{
	const struct span *span = &((const struct piece *)piece)->span;
	const uint64_t wanted = *(const uint64_t *)offset;

	return wanted < span->offset ? -1 : wanted >= span_end(span);
}

/* The data's pieces leave no gaps. */
static void fill_lowest_block(const struct verity *verity, uint64_t number, struct digest *digests)
{
	const struct volume *data = &verity->data.volume;
	const uint32_t block_size = verity->request.block_size;
	uint64_t offset = number * HASHES_PER_BLOCK * block_size;
	const struct piece *piece = bsearch(&offset, data->pieces.items, data->pieces.count,
	                                    sizeof(*piece), compare_to_piece);

	memset(digests, 0, HASH_BLOCK_SIZE);
	for (size_t i = 0; piece && i < HASHES_PER_BLOCK && offset < data->size;
	     i++, offset += block_size) {
		piece += offset == span_end(&piece->span);
		digests[i] = piece->is_zeros
		                     ? verity->of_zeros
		                     : verity->digests[verity->first_digests[piece -
		                                                             data->pieces.items] +
		                                       (offset - piece->span.offset) / block_size];
	}
}

/* Where the hash of a block of this level goes. */
static void *parent_slot(struct verity *verity, unsigned level, uint64_t number)
{
	if (level + 1 == verity->levels.count)
		return verity->root.bytes;
	return verity->top + verity->levels.of[level + 1].offset * HASH_BLOCK_SIZE +
	       number * SHA256_DIGEST_SIZE;
}

static int hash_lowest_block(void *context, size_t number, unsigned worker, struct error *error)
{
	struct verity *verity = context;
	struct digest block[HASHES_PER_BLOCK];

	(void)worker;
	fill_lowest_block(verity, number, block);
	hash_block(verity, block, sizeof(block), parent_slot(verity, 0, number));
	return monitor_advance(verity->request.monitor, 0, error);
}

static void choose_salt(struct verity *verity)
{
	static const uint8_t zeros[HASH_BLOCK_SIZE];
	const struct uuid identity = verity->request.identify(verity->request.context);

	hash_block(verity, &identity, sizeof(identity), &verity->salt);
	hash_block(verity, zeros, verity->request.block_size, &verity->of_zeros);
}

static void finish_top(struct verity *verity)
{
	const struct levels *levels = &verity->levels;
	struct disk_verity_superblock *superblock = (struct disk_verity_superblock *)verity->top;
	struct sha256_ctx hash;

	for (unsigned level = 1; level < levels->count; level++)
		for (uint64_t i = 0; i < levels->of[level].length; i++)
			hash_block(verity,
			           verity->top + (levels->of[level].offset + i) * HASH_BLOCK_SIZE,
			           HASH_BLOCK_SIZE, parent_slot(verity, level, i));
	base16_encode_update(verity->root.text, ROOT_HASH_SIZE, verity->root.bytes);
	sha256_init(&hash);
	sha256_update(&hash, ROOT_HASH_SIZE, verity->root.bytes);
	*superblock = (struct disk_verity_superblock){
		.signature = VERITY_SIGNATURE,
		.version = to_le32(VERITY_VERSION),
		.hash_type = to_le32(VERITY_HASH_TYPE),
		.uuid = uuid_from_hash(&hash),
		.algorithm = "sha256",
		.data_block_size = to_le32(verity->request.block_size),
		.hash_block_size = to_le32(HASH_BLOCK_SIZE),
		.data_blocks = to_le64(verity->data.volume.size / verity->request.block_size),
		.salt_size = to_le16(sizeof(verity->salt)),
	};
	memcpy(superblock->salt, &verity->salt, sizeof(verity->salt));
}

static int hash_all(struct composite *data, struct error *error)
{
	struct verity *verity = (struct verity *)data;
	const struct verity_request *request = &verity->request;

	choose_salt(verity);
	if (run_tasks(request->jobs, data->volume.pieces.count, hash_piece, verity,
	              request->monitor, error) < 0 ||
	    volume_end_round(request->data, request->data->final_round, error) < 0 ||
	    run_tasks(request->jobs, (size_t)verity->levels.of[0].length, hash_lowest_block, verity,
	              request->monitor, error) < 0)
		return -1;
	finish_top(verity);
	return 0;
}

static int fill_tree(struct volume *volume, size_t piece, unsigned worker, void *buffer,
                     struct error *error)
{
	const struct verity *verity = ((struct tree_volume *)volume)->verity;
	const struct span *span = &volume->pieces.items[piece].span;
	const uint64_t lowest = verity->levels.of[0].offset;

	(void)worker, (void)error;
	for (size_t at = 0; at < span->length; at += HASH_BLOCK_SIZE) {
		const uint64_t block = (span->offset + at) / HASH_BLOCK_SIZE;
		void *bytes = (uint8_t *)buffer + at;

		if (block < lowest)
			memcpy(bytes, verity->top + block * HASH_BLOCK_SIZE, HASH_BLOCK_SIZE);
		else
			fill_lowest_block(verity, block - lowest, bytes);
	}
	return 0;
}

static int list_tree_pieces(struct verity *verity, struct error *error)
{
	static const struct volume_methods methods = {.fill = fill_tree};
	struct volume *tree = &verity->tree.volume;

	verity->tree.verity = verity;
	tree->methods = &methods;
	tree->size = span_end(&verity->levels.of[0]) * HASH_BLOCK_SIZE;
	for (struct span span = {0, HASH_BLOCK_SIZE}; span.length > 0;) {
		if (array_append(&tree->pieces, error,
		                 (struct piece){.span = span, .goes_last = span.offset == 0}) < 0)
			return -1;
		span.offset = span_end(&span);
		span.length = min_u64((uint64_t)BLOCKS_PER_PIECE * HASH_BLOCK_SIZE,
		                      tree->size - span.offset);
	}
	return 0;
}

static int make_room(struct verity *verity, struct error *error)
{
	const struct volume *data = &verity->data.volume;
	size_t count = 0;

	verity->first_digests = allocate_zeroed(data->pieces.count, sizeof(size_t), error);
	if (!verity->first_digests)
		return -1;
	for (size_t i = 0; i < data->pieces.count; i++) {
		verity->first_digests[i] = count;
		if (!data->pieces.items[i].is_zeros)
			count += (size_t)(data->pieces.items[i].span.length /
			                  verity->request.block_size);
	}
	verity->digests = allocate_zeroed(count, sizeof(struct digest), error);
	verity->top = verity->digests ? allocate_zeroed((size_t)verity->levels.of[0].offset,
	                                                HASH_BLOCK_SIZE, error)
	                              : NULL;
	return verity->top ? 0 : -1;
}

struct verity *verity_new(const struct verity_request *request, struct error *error)
{
	const uint64_t size = request->data->size;
	struct verity *verity = allocate_zeroed(1, sizeof(*verity), error);

	if (!verity)
		return NULL;
	verity->request = *request;
	verity->levels = levels_for(size / request->block_size);
	composite_init(&verity->data, size, hash_all);
	if (composite_add(&verity->data, request->data, (struct span){0, size}, ZERO_ALL_GAPS,
	                  error) == 0 &&
	    make_room(verity, error) == 0 && list_tree_pieces(verity, error) == 0)
		return verity;
	verity_free(verity);
	return NULL;
}

void verity_free(struct verity *verity)
{
	if (!verity)
		return;
	for (size_t i = 0; i < MAX_WORKERS; i++)
		free(verity->buffers[i].bytes);
	composite_free(&verity->data);
	free(verity->tree.volume.pieces.items);
	free(verity->first_digests);
	free(verity->digests);
	free(verity->top);
	free(verity);
}

struct volume *verity_data(struct verity *verity)
{
	return &verity->data.volume;
}

struct volume *verity_tree(struct verity *verity)
{
	return &verity->tree.volume;
}

const struct root_hash *verity_root_hash(const struct verity *verity)
{
	return &verity->root;
}
