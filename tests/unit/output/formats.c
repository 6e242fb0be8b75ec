/* The formats, on volumes that no filesystem makes, judged by the tools that consume them. */
#include "support/unit.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "output/format/formats.h"

#define SIZE (6 * MiB)

static const struct variant {
	enum xfspack_format format;
	enum xfspack_compression method;
	const char *unwrap; /* from `in` to `out` */
} VARIANTS[] = {
	{XFSPACK_FORMAT_QCOW2, XFSPACK_COMPRESSION_ZLIB,
         "qemu-img check -q in && qemu-img convert in out"},
	{XFSPACK_FORMAT_QCOW2, XFSPACK_COMPRESSION_ZSTD,
         "qemu-img check -q in && qemu-img convert in out"},
	{XFSPACK_FORMAT_VHD, .unwrap = "qemu-img convert -f vpc in out"},
	{XFSPACK_FORMAT_VMDK, .unwrap = "qemu-img convert -f vmdk in out"},
	{XFSPACK_FORMAT_SIMG, .unwrap = "simg2img in out"},
	{XFSPACK_FORMAT_ZSTD, .unwrap = "zstd -qdf in -o out"},
};

struct sample {
	struct volume volume;
	uint8_t *bytes;
	bool changes; /* after the first pass */
};

static int fill(struct volume *volume, size_t index, unsigned worker, void *buffer,
                struct error *error)
{
	const struct span *span = &volume->pieces.items[index].span;

	(void)worker;
	(void)error;
	memcpy(buffer, ((struct sample *)volume)->bytes + span->offset, span->length);
	return 0;
}

static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct sample *sample = (struct sample *)volume;

	(void)round;
	(void)error;
	if (sample->changes)
		memset(sample->bytes, 1, SIZE);
	return 0;
}

static uint64_t next_random(uint64_t *state)
{
	*state = *state * UINT64_C(6364136223846793005) + 1;
	return *state >> 33;
}

/* Noise, filler, zeros and free space, from a byte to several clusters, at any offset. */
static struct sample make_sample(uint64_t seed)
{
	static const struct volume_methods methods = {.fill = fill, .end_round = end_round};
	static const uint64_t longest[] = {100, 5000, 20000, 400000};
	struct sample sample = {.volume = {.methods = &methods, .size = SIZE},
	                        .bytes = calloc(SIZE, 1)};
	struct error error;

	for (uint64_t at = 0, length; at < SIZE; at += length) {
		const uint64_t kind = next_random(&seed) % 4;
		const uint64_t limit = longest[next_random(&seed) % COUNT_OF(longest)];

		length = min_u64(1 + next_random(&seed) % limit, SIZE - at);
		for (uint64_t i = 0; kind < 2 && i < length; i++)
			sample.bytes[at + i] = kind == 0 ? (uint8_t)next_random(&seed) : 'x';

		const struct piece piece = {{at, length}, .is_zeros = kind == 2};

		if (kind < 3)
			assert_int_equal(array_append(&sample.volume.pieces, &error, piece), 0);
	}
	return sample;
}

static void free_sample(struct sample *sample)
{
	free(sample->volume.pieces.items);
	free(sample->bytes);
}

static int put(void *file, const void *data, size_t size)
{
	return fwrite(data, size, 1, file) != 1;
}

static int stream(struct sample *sample, const struct variant *variant, struct error *error)
{
	FILE *file = fopen("in", "w");
	struct monitor monitor = {0};
	struct target target = {0};
	const struct transfer transfer = {.target = &target,
	                                  .compression = {variant->method},
	                                  .jobs = 3,
	                                  .monitor = &monitor,
	                                  .is_first = true};

	assert_non_null(file);
	target_from_function(&target, put, file);
	target.options.monitor = &monitor;

	const bool failed =
		format_by_value(variant->format)->write(&transfer, &sample->volume, error) < 0 ||
		target_seal(&target, error) < 0;

	target_close(&target);
	assert_int_equal(fclose(file), 0);
	return failed ? -1 : 0;
}

static void assert_round_trips(struct sample *sample)
{
	uint8_t *found = malloc(SIZE + 1);
	struct error error;

	for (size_t i = 0; i < COUNT_OF(VARIANTS); i++) {
		if (stream(sample, &VARIANTS[i], &error) < 0)
			fail_msg("%s", error.message);
		assert_int_equal(system(VARIANTS[i].unwrap), 0); /* NOLINT(cert-env33-c) */

		FILE *file = fopen("out", "r");

		assert_non_null(file);
		assert_int_equal(fread(found, 1, SIZE + 1, file), SIZE);
		assert_int_equal(fclose(file), 0);
		assert_int_equal(unlink("out"), 0);
		assert_int_equal(memcmp(found, sample->bytes, SIZE), 0);
	}
	free(found);
}

static void pieces_may_start_and_end_anywhere(void **state)
{
	(void)state;
	for (uint64_t seed = 1; seed <= 4; seed++) {
		struct sample sample = make_sample(seed);

		assert_round_trips(&sample);
		free_sample(&sample);
	}
}

static void a_volume_may_be_all_free_space(void **state)
{
	struct sample sample = make_sample(1);

	(void)state;
	sample.volume.pieces.count = 0;
	memset(sample.bytes, 0, SIZE);
	assert_round_trips(&sample);
	free_sample(&sample);
}

static void streamed_qcow2_fails_if_its_tables_have_gone_stale(void **state)
{
	struct sample sample = make_sample(1);
	struct error error;

	(void)state;
	sample.changes = true;
	assert_int_equal(stream(&sample, &VARIANTS[0], &error), -1);
	assert_string_equal(error.message, "a source changed while the image was being written");
	free_sample(&sample);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pieces_may_start_and_end_anywhere),
		cmocka_unit_test(a_volume_may_be_all_free_space),
		cmocka_unit_test(streamed_qcow2_fails_if_its_tables_have_gone_stale),
	};
	const char *parent = getenv("TMPDIR");
	char directory[PATH_MAX];

	snprintf(directory, sizeof(directory), "%s/formats-XXXXXX", parent ? parent : "/tmp");
	if (!mkdtemp(directory) || chdir(directory) < 0)
		return 1;

	const int failures = cmocka_run_group_tests(tests, NULL, NULL);

	return unlink("in") < 0 || rmdir(directory) < 0 || failures > 0;
}
