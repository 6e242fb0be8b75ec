/* Plans the tree of tree/fixture.h as FAT, and writes it to a file in memory. */
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include "unit/tree/fixture.h"

#include "base/arithmetic.h"
#include "fat/fat.h"

#define assert_succeeds(call)                                                                      \
	do {                                                                                       \
		if ((call) < 0)                                                                    \
			fail_msg("%s", error.message);                                             \
	} while (0)

static struct monitor monitor;

/* Bytes that depend on their offset and on the content's number. */
static inline int read_pattern(void *state, const struct content *content, uint64_t offset,
                               void *buffer, size_t size, struct error *unused)
{
	(void)state;
	(void)unused;
	for (size_t i = 0; i < size; i++)
		((uint8_t *)buffer)[i] = (uint8_t)((offset + i) % 251 + content->number);
	return 0;
}

static inline struct node *put_data(const char *path, uint64_t size)
{
	static const struct content_methods methods = {.state_size = 1, .read = read_pattern};
	static const struct content_origin origin = {&methods};
	struct node *node = put_file(path);

	node->content = (struct content){.size = size, .origin = &origin, .number = tree.listed};
	return node;
}

static inline struct fat_layout *try_plan(struct fat_request request)
{
	assert_succeeds(tree_seal(&tree, &error));
	if (!request.sector_size)
		request.sector_size = 512;
	return fat_plan(&tree, &request, &monitor, &error);
}

static inline struct fat_layout *plan(struct fat_request request)
{
	struct fat_layout *layout = try_plan(request);

	if (!layout)
		fail_msg("%s", error.message);
	return layout;
}

/* Fills a piece over noise, and stores it unless the descriptor is -1. */
static inline int write_piece(struct volume *volume, size_t index, int fd)
{
	const struct piece *piece = &volume->pieces.items[index];
	const size_t size = piece->span.length;
	uint8_t *bytes = memset(malloc(size), piece->is_zeros ? 0 : 0xa5, size);
	const int result =
		piece->is_zeros ? 0 : volume->methods->fill(volume, index, 0, bytes, &error);

	if (fd >= 0)
		assert_int_equal(pwrite(fd, bytes, size, piece->span.offset), size);
	free(bytes);
	return result;
}

static inline void write_round(struct volume *volume, unsigned round, int fd)
{
	for (size_t i = volume->pieces.count; i-- > 0;)
		if (volume->pieces.items[i].round == round)
			assert_succeeds(write_piece(volume, i, fd));
	assert_succeeds(volume_end_round(volume, round, &error));
}

struct written {
	int fd;
	char path[32]; /* child processes can open it too */
	uint32_t serial;
	unsigned bits;
};

/* Writes over a file that starts with noise, as a used device does. */
static inline struct written write_fat(struct fat_request request)
{
	static uint8_t noise[4 * MiB];
	struct fat_layout *layout = plan(request);
	struct volume *volume = fat_volume_new(layout, MiB, &error);
	struct written written = {.fd = memfd_create("fat", 0), .bits = fat_bits(layout)};

	assert_non_null(volume);
	assert_int_equal(write(written.fd, memset(noise, 0x5a, sizeof(noise)), sizeof(noise)),
	                 sizeof(noise));
	assert_int_equal(ftruncate(written.fd, volume->size), 0);
	for (unsigned round = 0; round <= volume->final_round; round++)
		write_round(volume, round, written.fd);
	snprintf(written.path, sizeof(written.path), "/proc/self/fd/%d", written.fd);
	written.serial = fat_volume_serial(volume);
	fat_volume_free(volume);
	fat_layout_free(layout);
	return written;
}

/* Runs a shell command in which $1 is the image, and returns its output in a reused buffer. */
static inline const char *judge(const struct written *image, const char *command)
{
	static char output[4096];
	char line[512];

	snprintf(line, sizeof(line), "export PATH=$PATH:/usr/sbin:/sbin LC_ALL=C.UTF-8; set %s; %s",
	         image->path, command);

	FILE *pipe = popen(line, "r"); /* NOLINT(cert-env33-c) */

	output[fread(output, 1, sizeof(output) - 1, pipe)] = '\0';
	if (pclose(pipe) != 0)
		fail_msg("%s: %s", command, output);
	return output;
}

/* fsck.vfat has some remarks that do not change its exit status. */
static inline void assert_sound(const struct written *image)
{
	assert_string_equal(judge(image, "{ fsck.vfat -n $1 2>&1 || echo failed; } | "
	                                 "sed '1d; / files, .* clusters$/d'"),
	                    "");
}

static inline void put_varied_files(void)
{
	put_data("EFI/BOOT/BOOTX64.EFI", 1200 * KiB + 1);
	put_data("EFI/Linux/a kernel with a long name.efi", 4096);
	put_data("loader/entries/thirteen.conf", 513);
	put_data("loader/Grüße 😀.txt", 1);
	put_data(".hidden", 0);
	put_data(repeated("n", 255), 511);
	put("loader/link", find("loader/entries/thirteen.conf"));
	put("empty", make(S_IFDIR));
}
