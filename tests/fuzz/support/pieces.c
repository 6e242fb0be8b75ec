#include "pieces.h"

#include <stdlib.h>
#include <string.h>

#include "base/endian.h"
#include "fuzz.h"

enum {
	PIECE_SIZE = 32
};

struct piece {
	le32 index;
	uint8_t bytes[PIECE_SIZE];
};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's name */
bool __wrap_checksum_matches(const void *bytes, size_t size, const le32 *stored);

bool __wrap_checksum_matches(const void *bytes, size_t size, const le32 *stored)
{
	return (const char *)(stored + 1) <= (const char *)bytes + size;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* Changes one piece, or adds a neighbour, and so keeps the others where they are. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
	struct piece *pieces = (struct piece *)data;
	size_t count = size / sizeof(*pieces);

	if (count == 0)
		return size;

	struct piece *piece = &pieces[(size_t)rand_r(&seed) % count];
	const int choice = rand_r(&seed) % 16;

	if (choice == 0 && (count + 1) * sizeof(*pieces) <= room) {
		pieces[count] = (struct piece){.index = to_le32(from_le32(piece->index) + 1)};
		piece = &pieces[count++];
	}
	if (choice == 1)
		memmove(piece->bytes, pieces[(size_t)rand_r(&seed) % count].bytes, PIECE_SIZE);
	else
		LLVMFuzzerMutate(piece->bytes, PIECE_SIZE, PIECE_SIZE);
	return count * sizeof(*pieces);
}

void lay_out(uint8_t image[IMAGE_SIZE], const uint8_t *data, size_t size, bool erase)
{
	const struct piece *pieces = (const struct piece *)data;
	static const uint8_t zeros[PIECE_SIZE];

	for (size_t i = 0; i < size / sizeof(*pieces); i++)
		memcpy(image + from_le32(pieces[i].index) % (IMAGE_SIZE / PIECE_SIZE) * PIECE_SIZE,
		       erase ? zeros : pieces[i].bytes, PIECE_SIZE);
}
