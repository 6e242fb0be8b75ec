#include "host/io.h"

#include <errno.h>
#include <poll.h>
#include <stdbool.h>
#include <unistd.h>

#include "base/arithmetic.h"

/* After a failed call, says whether to repeat it. A caller's pipe may be non-blocking. */
static bool should_retry(int fd, short event)
{
	if (errno == EAGAIN)
		return poll(&(struct pollfd){.fd = fd, .events = event}, 1, -1) >= 0 ||
		       errno == EINTR;
	return errno == EINTR;
}

/* With no offset, uses the file's position. */
static ssize_t read_from(int fd, char *buffer, size_t size, const uint64_t *offset)
{
	size_t done = 0;

	while (done < size) {
		const ssize_t count =
			offset ? pread(fd, buffer + done, size - done, (off_t)(*offset + done))
			       : read(fd, buffer + done, size - done);

		if (count == 0)
			break;
		if (count > 0)
			done += (size_t)count;
		else if (!should_retry(fd, POLLIN))
			return -1;
	}
	return (ssize_t)done;
}

static int write_to(int fd, const char *data, size_t size, const uint64_t *offset)
{
	for (size_t done = 0; done < size;) {
		const ssize_t count =
			offset ? pwrite(fd, data + done, size - done, (off_t)(*offset + done))
			       : write(fd, data + done, size - done);

		if (count == 0)
			errno = ENOSPC;
		if (count > 0)
			done += (size_t)count;
		else if (!should_retry(fd, POLLOUT))
			return -1;
	}
	return 0;
}

ssize_t read_fully(int fd, void *buffer, size_t size)
{
	return read_from(fd, buffer, size, NULL);
}

ssize_t read_fully_at(int fd, void *buffer, size_t size, uint64_t offset)
{
	return read_from(fd, buffer, size, &offset);
}

int write_fully(int fd, const void *data, size_t size)
{
	return write_to(fd, data, size, NULL);
}

int write_fully_at(int fd, const void *data, size_t size, uint64_t offset)
{
	return write_to(fd, data, size, &offset);
}

void narrow_to_data(int fd, uint64_t *start, uint64_t *end)
{
	const off_t data = lseek(fd, (off_t)*start, SEEK_DATA);

	if (data < 0 && errno == ENXIO)
		*start = *end;
	if (data < 0 || (uint64_t)data < *start)
		return;
	*start = min_u64((uint64_t)data, *end);

	const off_t hole = lseek(fd, data, SEEK_HOLE);

	if (hole > data)
		*end = min_u64((uint64_t)hole, *end);
}
