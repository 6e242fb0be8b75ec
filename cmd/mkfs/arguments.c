#include "mkfs/arguments.h"

#include <getopt.h>
#include <string.h>

#include "common/values.h"

enum {
	OPTION_UNSUPPORTED = 256,
	OPTION_LOG_FILL,
	OPTION_HELP,
};

static void print_usage(FILE *stream)
{
	fprintf(stream,
	        "Usage: %s [OPTION]... DEVICE\n"
	        "Make an XFS filesystem, with the options and defaults of mkfs.xfs.\n\n"
	        "  -b size=SIZE\n"
	        "  -c options=FILE\n"
	        "  -d agcount=N, agsize=SIZE, size=SIZE, file, name=PATH, sectsize=SIZE,\n"
	        "     su=SIZE, sw=N, sunit=N, swidth=N, noalign, concurrency=N, extszinherit=N,\n"
	        "     cowextsize=N, projinherit=N, rtinherit=0|1, daxinherit=0|1\n"
	        "  -i size=N, perblock=N, maxpct=N, sparse=0|1, nrext64=0|1, exchange=0|1,\n"
	        "     max_atomic_write=SIZE\n"
	        "  -l size=SIZE, agnum=N, internal, logdev=PATH, file, name=PATH, su=SIZE,\n"
	        "     sunit=N, sectsize=SIZE, concurrency=N\n"
	        "  -m uuid=UUID, finobt=0|1, reflink=0|1, rmapbt=0|1, inobtcount=0|1,\n"
	        "     bigtime=0|1, uquota, gquota, pquota, uqnoenforce, gqnoenforce, pqnoenforce,\n"
	        "     autofsck=none|check|optimize|repair, metadir=0|1\n"
	        "  -n size=SIZE, parent=0|1\n"
	        "  -r rtdev=PATH, size=SIZE, extsize=SIZE, file, name=PATH, noalign\n"
	        "  -s size=SIZE\n\n"
	        "  -p [file=]PATH[,atime][,slashes_are_spaces]\n"
	        "                 fill it from a directory, an archive or a protofile\n"
	        "  -L LABEL       at most 12 bytes\n"
	        "  -f             write over an existing filesystem or partition table\n"
	        "  -K             do not discard the device first\n"
	        "  -N             print the geometry and write nothing\n"
	        "  -q             do not print the geometry\n"
	        "  -V             print the version\n"
	        "  --log-fill stamp|zero\n"
	        "                 zero is faster, and the default on a block device; stamp is\n"
	        "                 safe to copy, and the default in a file\n"
	        "  --unsupported  allow less than 300 MiB, a log below 64 MiB, and one AG\n"
	        "  --help         print this text\n\n"
	        "A SIZE is in bytes, or ends with s (sectors), b (blocks), k, m, g, t, p or e.\n"
	        "See " OWN_NAME "(8) for details.\n",
	        program_name);
}

/* Callers of mkfs.xfs choose their options by the first line, so it tells whose defaults apply. */
static void print_version(void)
{
	if (strcmp(program_name, STAND_IN_NAME) == 0)
		puts(STAND_IN_NAME " version 6.1.0");
	printf(OWN_NAME " version %s\n", xfspack_version());
}

static enum status set_log_fill(xfspack *image, const char *value, struct arguments *arguments)
{
	bool stamp;
	const enum status status = parse_either("--log-fill", value, "stamp", "zero", &stamp);

	arguments->has_log_fill = true;
	return status ? status : check(image, xfspack_set_log_stamped(image, stamp));
}

static enum status refuse_option(int code, const char *word)
{
	const char letter[] = {'-', (char)optopt, '\0'};
	const char *name = optopt > 0 && optopt < OPTION_UNSUPPORTED ? letter : word;

	if (code == ':')
		return complain(STATUS_USAGE, "option '%s' needs a value", name);
	return complain(STATUS_USAGE, "cannot use option '%s'; see '%s --help'", name,
	                program_name);
}

static enum status apply_option(xfspack *image, int code, char **argv, struct arguments *arguments)
{
	switch (code) {
	case 'C':
	case 'f':
		return check(image, xfspack_set_force(image, true));
	case 'K':
		return check(image, xfspack_set_discard(image, false));
	case 'L':
		return check(image, xfspack_set_label(image, optarg));
	case 'N':
		arguments->dry_run = true;
		return STATUS_DONE;
	case 'q':
		arguments->quiet = true;
		return STATUS_DONE;
	case 'V':
		print_version();
		arguments->answered = true;
		return STATUS_DONE;
	case OPTION_HELP:
		print_usage(stdout);
		arguments->answered = true;
		return STATUS_DONE;
	case OPTION_LOG_FILL:
		return set_log_fill(image, optarg, arguments);
	case OPTION_UNSUPPORTED:
		return check(image, xfspack_set_rules(image, XFSPACK_RULES_MKFS_UNSUPPORTED));
	case ':':
	case '?':
		return refuse_option(code, argv[optind - 1]);
	default:
		return check(image, xfspack_add_geometry(image, (char)code, optarg));
	}
}

/* -p and -L take any word, so where their value is forgotten they take the device. */
struct free_value {
	int option;
	const char *word;
};

static enum status refuse_no_device(struct free_value last)
{
	if (!last.word)
		return complain(STATUS_USAGE, "no device given; see '%s --help'", program_name);
	return complain(STATUS_USAGE,
	                "no device given: '%s' is the value of -%c; usage: %s -%c %s DEVICE",
	                last.word, last.option, program_name, last.option,
	                last.option == 'L' ? "LABEL" : "DIRECTORY|ARCHIVE|PROTOFILE");
}

static enum status find_device(const xfspack *image, int count, char **operands,
                               struct free_value last, struct arguments *arguments)
{
	const char *named = xfspack_geometry_option(image, 'd', "name");

	if (count > (named ? 0 : 1))
		return complain(STATUS_USAGE, "%s: the device is %s already; give only one",
		                operands[named ? 0 : 1], named ? named : operands[0]);
	arguments->device = count ? operands[0] : named;
	return arguments->device && *arguments->device ? STATUS_DONE : refuse_no_device(last);
}

enum status parse_arguments(xfspack *image, int argc, char **argv, struct arguments *arguments)
{
	static const struct option long_options[] = {
		{"unsupported", no_argument, NULL, OPTION_UNSUPPORTED},
		{"log-fill", required_argument, NULL, OPTION_LOG_FILL},
		{"help", no_argument, NULL, OPTION_HELP},
		{"version", no_argument, NULL, 'V'},
		{0},
	};
	struct free_value last = {0};

	/* Scripts run mkfs.xfs bare, and search its usage for the features that it knows. */
	if (argc < 2) {
		print_usage(stderr);
		return STATUS_USAGE;
	}
	for (int code; (code = getopt_long(argc, argv, ":b:c:d:i:l:m:n:p:r:s:CfKL:NqV",
	                                   long_options, NULL)) != -1;) {
		const enum status status = apply_option(image, code, argv, arguments);

		if (status != STATUS_DONE || arguments->answered)
			return status;
		if (code == 'p' || code == 'L')
			last = (struct free_value){code, optarg};
	}
	return find_device(image, argc - optind, argv + optind, last, arguments);
}
