#include "disk/ready_image.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/fingerprint.h"
#include "compress/compression.h"
#include "disk/identity.h"
#include "host/identity.h"

#define PADDING (4 * KiB)
/* A fixed grid keeps the output independent of where the file has holes. */
#define PIECE_SIZE (256 * KiB)

struct ready_volume {
	struct volume volume;
	const struct ready_image *image;
	struct fingerprint *fingerprints; /* of each piece; zero for one of zeros */
	bool is_hashed;
};

static int read_version(const struct ready_image *image, uint64_t *version, struct error *error)
{
	struct stat status;

	if (fstat(image->fd, &status) < 0)
		return fail_errno(error, errno, "%s", image->path);
	*version = file_version(&status);
	return 0;
}

/* A compressed filesystem would not mount, but a boot loader may want a compressed kernel. */
static int examine_head(struct ready_image *image, bool is_raw, struct error *error)
{
	struct disk_superblock super = {0};
	const size_t size = (size_t)min_u64(sizeof(super), image->medium.size);

	if (size == 0)
		return fail_with(error, "the file is empty");
	if (medium_read(&image->medium, 0, &super, size, error) < 0)
		return -1;

	const struct compression *compression = compression_of((const uint8_t *)&super, size);
	const uint32_t sector_size = from_be16(super.sector_size);

	if (compression && !is_raw)
		return fail_with(
			error,
			"it is compressed with %s; decompress it, or give raw:FILE to store "
			"it so",
			compression->name);
	if (from_be32(super.magic) == SUPERBLOCK_MAGIC && is_power_of_two(sector_size) &&
	    sector_size >= BASIC_BLOCK_SIZE)
		image->xfs_sector_size = sector_size;
	return 0;
}

int ready_image_open(struct ready_image *image, const char *path, bool is_raw, struct error *error)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);

	if (fd < 0)
		return fail_errno(error, errno, "%s", path);
	*image = (struct ready_image){.path = path, .fd = fd};
	if (read_version(image, &image->version, error) < 0)
		return -1;
	if ((is_raw ? medium_open_flat : medium_open)(&image->medium, fd, error) < 0 ||
	    examine_head(image, is_raw, error) < 0)
		return fail_in(error, "%s", path);
	return 0;
}

void ready_image_close(struct ready_image *image)
{
	medium_close(&image->medium);
	if (image->path)
		close(image->fd);
	*image = (struct ready_image){0};
}

uint64_t ready_image_size(const struct ready_image *image)
{
	return max_u64(round_up(image->medium.size, PADDING), 2 * PADDING);
}

static int fill(struct volume *volume, size_t piece, unsigned worker, void *buffer,
                struct error *error)
{
	struct ready_volume *self = (struct ready_volume *)volume;
	const struct span *span = &volume->pieces.items[piece].span;
	const size_t length = (size_t)span->length;
	const size_t stored = (size_t)min_u64(length, self->image->medium.size - span->offset);
	struct fingerprint found = {0};

	(void)worker;
	if (medium_read(&self->image->medium, span->offset, buffer, stored, error) < 0)
		return fail_in(error, "%s", self->image->path);
	memset((uint8_t *)buffer + stored, 0, length - stored);
	if (!is_all_zero(buffer, length))
		fingerprint_add(&found, 0, 0, span->offset, buffer, length);
	if (fingerprint_note(&self->fingerprints[piece], found, self->is_hashed, error) < 0)
		return fail_in(error, "%s", self->image->path);
	return 0;
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct ready_volume *self = (struct ready_volume *)volume;
	uint64_t version;

	(void)round;
	self->is_hashed = true;
	if (read_version(self->image, &version, error) < 0)
		return -1;
	return version == self->image->version
	               ? 0
	               : fail_with(error, "%s: " CHANGED_MESSAGE, self->image->path);
}

static bool is_hole(const struct medium *medium, struct span span)
{
	uint64_t start = span.offset;
	uint64_t end = min_u64(span_end(&span), medium->size);

	medium_narrow_to_data(medium, &start, &end);
	return start == end;
}

static int list_pieces(struct ready_volume *self, struct error *error)
{
	struct volume *volume = &self->volume;

	for (uint64_t offset = 0; offset < volume->size; offset += PIECE_SIZE) {
		const struct span span = {offset, min_u64(PIECE_SIZE, volume->size - offset)};
		const struct piece piece = {.span = span,
		                            .is_zeros = is_hole(&self->image->medium, span),
		                            .goes_last = offset == 0};

		if (array_append(&volume->pieces, error, piece) < 0)
			return -1;
	}
	self->fingerprints =
		allocate_zeroed(volume->pieces.count, sizeof(*self->fingerprints), error);
	return self->fingerprints ? 0 : -1;
}

struct volume *ready_volume_new(const struct ready_image *image, struct error *error)
{
	static const struct volume_methods methods = {.fill = fill, .end_round = end_round};
	struct ready_volume *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self)
		return NULL;
	self->volume = (struct volume){
		.methods = &methods, .size = ready_image_size(image), .final_round = 1};
	self->image = image;
	if (list_pieces(self, error) == 0)
		return &self->volume;
	ready_volume_free(&self->volume);
	return NULL;
}

void ready_volume_free(struct volume *volume)
{
	if (!volume)
		return;
	free(((struct ready_volume *)volume)->fingerprints);
	free(volume->pieces.items);
	free(volume);
}

struct uuid ready_volume_identity(const struct volume *volume)
{
	const struct ready_volume *self = (const struct ready_volume *)volume;
	struct fingerprint sum = {0};
	struct sha256_ctx hash;

	for (size_t i = 0; i < volume->pieces.count; i++)
		fingerprint_merge(&sum, self->fingerprints[i]);

	const be64 words[] = {to_be64(sum.high), to_be64(sum.low), to_be64(volume->size)};

	sha256_init(&hash);
	sha256_update(&hash, sizeof(words), (const uint8_t *)words);
	return uuid_from_hash(&hash);
}
