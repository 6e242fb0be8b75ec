/* Files so large that their refcounts need a second block, judged by qemu-img. */
#include "support/unit.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "output/format/qcow2_tables.h"

/* Returns the size of the file, in clusters. */
static uint64_t check_with_clusters(uint64_t clusters)
{
	const char *directory = getenv("TMPDIR");
	struct volume volume = {.size = 3 * GiB};
	struct qcow2_tables tables = {0};
	struct error error;
	char path[PATH_MAX];
	char command[PATH_MAX + 32];
	void *buffer = malloc(QCOW2_CLUSTER_SIZE);

	for (uint64_t i = 0; i < clusters; i++) {
		const struct piece piece = {.span = {i * QCOW2_CLUSTER_SIZE, 512}};

		assert_int_equal(array_append(&volume.pieces, &error, piece), 0);
	}
	assert_int_equal(qcow2_plan_tables(&tables, &volume, &error), 0);
	snprintf(path, sizeof(path), "%s/qcow2-XXXXXX", directory ? directory : "/tmp");

	const int fd = mkstemp(path);

	for (uint64_t cluster = 0; cluster < tables.data; cluster++) {
		qcow2_fill_table_cluster(&tables, cluster, buffer);
		assert_int_equal(write(fd, buffer, QCOW2_CLUSTER_SIZE), QCOW2_CLUSTER_SIZE);
	}
	/* The data is a hole. */
	assert_int_equal(ftruncate(fd, (off_t)(tables.end * QCOW2_CLUSTER_SIZE)), 0);
	assert_int_equal(close(fd), 0);
	snprintf(command, sizeof(command), "qemu-img check -q -f qcow2 '%s'", path);
	assert_int_equal(system(command), 0); /* NOLINT(cert-env33-c) */
	assert_int_equal(unlink(path), 0);
	qcow2_tables_free(&tables);
	free(volume.pieces.items);
	free(buffer);
	return tables.end;
}

static void refcounts_count_themselves(void **state)
{
	(void)state;
	assert_int_equal(check_with_clusters(32760), 32768);
	assert_int_equal(check_with_clusters(32761), 32770);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(refcounts_count_themselves),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
