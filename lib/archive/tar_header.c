#include "archive/tar_header.h"

#include <string.h>

/* The checksum counts its own field as spaces. */
static int sum_of(const uint8_t *bytes)
{
	const struct tar_header *header = (const struct tar_header *)bytes;
	int sum = 0;

	for (size_t i = 0; i < TAR_BLOCK_SIZE; i++)
		sum += bytes[i];
	for (size_t i = 0; i < sizeof(header->checksum); i++)
		sum += ' ' - (uint8_t)header->checksum[i];
	return sum;
}

/* Some old writers summed signed bytes. */
static int signed_sum_of(const uint8_t *bytes)
{
	int high_bytes = 0;

	for (size_t i = 0; i < TAR_BLOCK_SIZE; i++)
		high_bytes += bytes[i] >> 7;
	return sum_of(bytes) - 256 * high_bytes;
}

bool is_tar_header(const uint8_t *bytes, size_t size)
{
	const struct tar_header *header = (const struct tar_header *)bytes;
	int64_t recorded;

	if (size < TAR_BLOCK_SIZE ||
	    !tar_number(header->checksum, sizeof(header->checksum), &recorded) ||
	    header->checksum[0] & 0x80)
		return false;
	return recorded == sum_of(bytes) || (recorded != 0 && recorded == signed_sum_of(bytes));
}

bool has_tar_magic(const uint8_t *bytes, size_t size)
{
	const size_t at = offsetof(struct tar_header, magic);

	return size >= at + strlen("ustar") && memcmp(bytes + at, "ustar", strlen("ustar")) == 0;
}

enum tar_form tar_form_of(const struct tar_header *header)
{
	if (memcmp(header->magic, GNU_TAR_MAGIC, sizeof(header->magic)) == 0)
		return TAR_GNU;
	return has_tar_magic((const uint8_t *)header, sizeof(*header)) ? TAR_USTAR : TAR_V7;
}

/* Two's complement, after a top bit that marks the form. */
static bool base256_number(const uint8_t *field, size_t size, int64_t *value)
{
	*value = (field[0] & 0x3f) - (field[0] & 0x40);
	for (size_t i = 1; i < size; i++) {
		if (*value > INT64_MAX / 256 || *value < INT64_MIN / 256)
			return false;
		*value = *value * 256 + field[i];
	}
	return true;
}

bool tar_number(const char *field, size_t size, int64_t *value)
{
	size_t at = 0;

	if (field[0] & 0x80)
		return base256_number((const uint8_t *)field, size, value);
	*value = 0;
	while (at < size && field[at] == ' ')
		at++;
	while (at < size && field[at] >= '0' && field[at] <= '7')
		*value = *value * 8 + (field[at++] - '0');
	return at == size || field[at] == ' ' || field[at] == '\0';
}
