/* xfspack: finds the command and runs it. */
#include <string.h>

#include "command.h"
#include "commands.h"
#include "common/environment.h"
#include "common/outcome.h"

const char *program_name = "xfspack";

static const struct command commands[] = {
	{"build", "-o IMAGE SOURCE...", "Build an XFS image from directories, archives and images",
         1, -1, run_build},
	{"disk", "-o DISK [SOURCE]...", "Build a GPT disk with XFS and FAT partitions", 0, -1,
         run_disk},
	{"plan", "SOURCE...", "Show what build would make, and write nothing", 1, -1, run_plan},
	{"info", "IMAGE", "Show geometry, features and usage, or partitions", 1, 1, run_info},
	{"ls", "IMAGE [PATH]", "List a directory", 1, 2, run_ls},
	{"stat", "IMAGE PATH", "Show a file's fields, extents and attributes", 2, 2, run_stat},
	{"cat", "IMAGE PATH", "Write a file to standard output", 2, 2, run_cat},
	{"export", "IMAGE [PATH]", "Write a pax archive to standard output", 1, 2, run_export},
	{"extract", "IMAGE [PATH] DIRECTORY", "Write files into a directory", 2, 3, run_extract},
	{"manifest", "IMAGE [PATH]", "List every path with its metadata and SHA-256", 1, 2,
         run_manifest},
	{"verify", "IMAGE [SOURCE]...", "Check an image, and that it equals its sources", 1, -1,
         run_verify},
	{"diff", "IMAGE IMAGE", "Show how two images differ", 2, 2, run_diff},
	{"map", "IMAGE", "Draw what lies where", 1, 1, run_map},
	{0},
};

static enum status print_overview(void)
{
	printf("Usage: %s COMMAND [OPTION]... OPERAND...\n"
	       "Build and inspect XFS images, without root and without mounting.\n\nCommands:\n",
	       program_name);
	for (const struct command *command = commands; command->name; command++)
		printf("  %-10s%s\n", command->name, command->summary);
	printf("\n'%s COMMAND --help' lists its options; --version prints the version.\n",
	       program_name);
	return STATUS_DONE;
}

static enum status dispatch(int argc, char **argv)
{
	if (argc < 2)
		return complain(STATUS_USAGE, "no command given; see '%s --help'", program_name);
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help"))
		return print_overview();
	if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V")) {
		printf("%s %s\n", program_name, xfspack_version());
		return STATUS_DONE;
	}
	for (const struct command *command = commands; command->name; command++)
		if (strcmp(argv[1], command->name) == 0)
			return command->run(command, argc - 1, argv + 1);
	return complain(STATUS_USAGE, "unknown command '%s'; see '%s --help'", argv[1],
	                program_name);
}

int main(int argc, char **argv)
{
	if (reserve_standard_descriptors() != STATUS_DONE ||
	    refuse_fakeroot_if_static() != STATUS_DONE)
		return STATUS_FAILED;
	return (int)finish_output(dispatch(argc, argv));
}
