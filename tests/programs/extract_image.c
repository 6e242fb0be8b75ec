/*
 * extract_image IMAGE DIRECTORY [forbid [may-chdir]]
 *
 * Extracts, and fails if the working directory or the umask is another afterwards. "forbid" makes
 * unshare(2) fail, as a container runtime does.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "xfspack.h"

static int forbid_unshare(void)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_unshare, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	const struct sock_fprog filter = {sizeof(code) / sizeof(code[0]), code};

	return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
	       prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}

int main(int argc, char **argv)
{
	struct stat before;
	struct stat after;

	if (argc < 3 || stat(".", &before) < 0 || (argc > 3 && forbid_unshare()))
		return 2;
	umask(027);

	xfspack_reader *reader = xfspack_reader_new();
	const bool failed =
		xfspack_reader_open(reader, argv[1]) < 0 ||
		xfspack_reader_extract(reader, "/", argv[2],
	                               argc > 4 ? XFSPACK_EXTRACT_MAY_CHDIR : 0, NULL, NULL) < 0;

	if (failed)
		fprintf(stderr, "%s\n", xfspack_reader_error(reader));
	xfspack_reader_free(reader);
	if (stat(".", &after) < 0 || after.st_ino != before.st_ino || umask(0) != 027)
		return 3;
	return failed;
}
