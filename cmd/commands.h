/* What each command runs. */
#pragma once

#include "command.h"

enum status run_build(const struct command *command, int argc, char **argv);
enum status run_disk(const struct command *command, int argc, char **argv);
enum status run_plan(const struct command *command, int argc, char **argv);
enum status run_info(const struct command *command, int argc, char **argv);
enum status run_ls(const struct command *command, int argc, char **argv);
enum status run_stat(const struct command *command, int argc, char **argv);
enum status run_cat(const struct command *command, int argc, char **argv);
enum status run_export(const struct command *command, int argc, char **argv);
enum status run_extract(const struct command *command, int argc, char **argv);
enum status run_manifest(const struct command *command, int argc, char **argv);
enum status run_verify(const struct command *command, int argc, char **argv);
enum status run_diff(const struct command *command, int argc, char **argv);
enum status run_map(const struct command *command, int argc, char **argv);
