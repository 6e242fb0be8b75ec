#include "fuzz.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xxhash.h>

enum {
	LARGEST_WRITTEN = 64 << 20,
	WRITE_ONE_IN = 16,
};

static char scratch[4096];
static int first_directory = -1;

void require(bool holds, const char *what, const char *detail)
{
	if (holds)
		return;
	/* The options target runs with standard error closed. */
	printf("this does not hold: %s: %s\n", what, detail ? detail : "");
	fflush(stdout);
	abort();
}

void require_clear(const char *message)
{
	const size_t length = strlen(message);

	require(length > 0 && xfspack_escape(NULL, 0, message, length) == length,
	        "an error is one printable line", message);
}

struct memory_file memory_file(const void *data, size_t size)
{
	static struct memory_file file = {.fd = -1};

	if (file.fd >= 0)
		close(file.fd);
	file.fd = memfd_create("input", MFD_CLOEXEC);
	require(file.fd >= 0 && pwrite(file.fd, data, size, 0) == (ssize_t)size, "memfd", NULL);
	snprintf(file.path, sizeof(file.path), "/proc/self/fd/%d", file.fd);
	return file;
}

static void remove_scratch_directory(void)
{
	if (chdir(scratch) == 0 && unlink("data") == 0)
		rmdir(scratch);
}

void enter_scratch_directory(void)
{
	if (first_directory >= 0) {
		require(chdir(scratch) == 0, "chdir", scratch);
		return;
	}

	const char *temporary = getenv("TMPDIR");

	snprintf(scratch, sizeof(scratch), "%s/xfspack-fuzz-XXXXXX",
	         temporary ? temporary : "/tmp");
	first_directory = open(".", O_PATH | O_CLOEXEC);
	require(first_directory >= 0 && mkdtemp(scratch) && chdir(scratch) == 0, "mkdtemp",
	        scratch);

	const int fd = creat("data", 0644);

	require(write(fd, "data\n", 5) == 5 && close(fd) == 0, "write", scratch);
	atexit(remove_scratch_directory);
}

void leave_scratch_directory(void)
{
	require(fchdir(first_directory) == 0, "fchdir", NULL);
}

xfspack *new_bounded_image(void)
{
	xfspack *image = xfspack_new();

	require(xfspack_set_jobs(image, 1) == 0 && xfspack_set_max_entries(image, 2000) == 0 &&
	                xfspack_set_max_input(image, 4 << 20) == 0 &&
	                xfspack_set_log_stamped(image, false) == 0,
	        "limits are accepted", xfspack_error(image));
	return image;
}

static int refuse_finding(void *context, const struct xfspack_finding *finding)
{
	(void)context;
	require(false, "the image is sound", finding->message);
	return 1;
}

static int refuse_difference(void *context, const struct xfspack_difference *difference)
{
	(void)context;
	require(false, "the image equals its sources", difference->field);
	return 1;
}

static void write_and_verify(xfspack *image)
{
	const int fd = memfd_create("image", MFD_CLOEXEC);
	xfspack_reader *reader = xfspack_reader_new();

	require(xfspack_write_fd(image, fd) == 0, "a plan can be written", xfspack_error(image));
	require(xfspack_reader_set_whole_disk(reader, true) == 0 &&
	                xfspack_reader_open_fd(reader, fd, "image") == 0 &&
	                xfspack_reader_verify(reader, refuse_finding, NULL) == 0 &&
	                xfspack_reader_compare_sources(reader, image, refuse_difference, NULL) == 0,
	        "the image can be read", xfspack_reader_error(reader));
	xfspack_reader_free(reader);
	close(fd);
}

void build_and_free(xfspack *image, bool may_write)
{
	if (xfspack_plan(image) < 0)
		require_clear(xfspack_error(image));
	else if (may_write && xfspack_figure(image, XFSPACK_FIGURE_SIZE) <= LARGEST_WRITTEN &&
	         !xfspack_geometry_option(image, 'l', "logdev") &&
	         !xfspack_geometry_option(image, 'r', "rtdev"))
		write_and_verify(image);
	xfspack_free(image);
}

void plan_and_free(xfspack *image, const uint8_t *data, size_t size)
{
	build_and_free(image, XXH3_64bits(data, size) % WRITE_ONE_IN == 0);
}
