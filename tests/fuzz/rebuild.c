/* An image as a source, as a base, or as both. Whatever is accepted must give a sound image. */
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xxhash.h>

#include "support/fuzz.h"
#include "support/pieces.h"

enum role {
	AS_SOURCE,
	AS_BASE,
	AS_BOTH,
	ROLES,
};

static struct memory_file image_file(const uint8_t *data, size_t size)
{
	const struct memory_file file = memory_file("", 0);

	require(ftruncate(file.fd, IMAGE_SIZE) == 0, "the file grows", NULL);

	uint8_t *bytes = mmap(NULL, IMAGE_SIZE, PROT_WRITE, MAP_SHARED, file.fd, 0);

	require(bytes != MAP_FAILED, "mmap", NULL);
	lay_out(bytes, data, size, false);
	munmap(bytes, IMAGE_SIZE);
	return file;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct memory_file file = image_file(data, size);
	const enum role role = XXH3_64bits(data, size) % ROLES;
	xfspack *image = new_bounded_image();
	char source[64];

	enter_scratch_directory();
	snprintf(source, sizeof(source), "xfs:%s", file.path);
	/* A loss that is only a warning would show as a difference from the source. */
	xfspack_set_strict(image, true);
	if (role != AS_SOURCE)
		xfspack_set_base(image, file.path);
	if (role != AS_BASE)
		xfspack_add_path(image, source);
	xfspack_add_path(image, ".");
	build_and_free(image, true);
	leave_scratch_directory();
	return 0;
}
