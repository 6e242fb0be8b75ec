/* Files so large that their refcounts need a second block, judged by qemu-img without their data.
 */
#include "support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "output/file.h"
#include "output/qcow2.h"
#include "output/qcow2_layout.h"

/* Returns the size of the file, in clusters. */
static uint64_t check_with_clusters(const char *path, uint64_t clusters)
{
	enum {
		MAX_SPANS = 33000
	};
	static struct span spans[MAX_SPANS];
	const struct image_outline outline = {3 * GiB, spans, clusters};
	struct destination destination;
	struct error error;
	char command[PATH_MAX + 32];
	struct stat status;

	/* Small spans, so that the file's blocks are not allocated. */
	for (uint64_t i = 0; i < clusters; i++)
		spans[i] = (struct span){i * QCOW2_CLUSTER_SIZE, 512};
	assert_int_equal(
		destination_open(&destination, &(struct destination_request){.path = path}, &error),
		0);

	const struct file_options options = {.monitor = &(struct monitor){0}, .jobs = 1};
	struct sink *sink = qcow2_sink_new(file_sink_new(&destination, &options, &error), &error);

	assert_int_equal(sink->operations->begin(sink, &outline, &error), 0);
	assert_int_equal(sink_seal(sink, &error), 0);
	assert_int_equal(sink_commit(sink, &error), 0);
	sink_close(sink);
	destination_close(&destination);

	snprintf(command, sizeof(command), "qemu-img check -q -f qcow2 '%s'", path);
	assert_int_equal(system(command), 0); /* NOLINT(cert-env33-c) */
	assert_int_equal(stat(path, &status), 0);
	assert_int_equal(unlink(path), 0);
	return (uint64_t)status.st_size / QCOW2_CLUSTER_SIZE;
}

static void refcounts_count_themselves(void **state)
{
	const char *directory = getenv("TMPDIR");
	char path[PATH_MAX];

	(void)state;
	snprintf(path, sizeof(path), "%s/qcow2-XXXXXX", directory ? directory : "/tmp");
	assert_int_equal(close(mkstemp(path)), 0);
	assert_int_equal(check_with_clusters(path, 32760), 32768);
	assert_int_equal(check_with_clusters(path, 32761), 32770);
}

static void an_image_beyond_the_format_is_refused(void **state)
{
	struct qcow2_layout layout = {0};
	struct error error;

	(void)state;
	assert_int_equal(qcow2_plan(&layout, &(struct image_outline){.size = 2049 * TiB}, &error),
	                 -1);
	assert_int_equal(error.kind, ERROR_USAGE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(refcounts_count_themselves),
		cmocka_unit_test(an_image_beyond_the_format_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
