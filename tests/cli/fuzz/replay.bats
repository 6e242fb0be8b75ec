#!/usr/bin/env bats
# The fuzz targets on their seeds, and on the inputs that once made them fail.

load ../../support/common

# replay TARGET MUTATIONS
replay() {
	shopt -s nullglob
	python3 "$PROJECT/tests/fuzz/support/seeds.py" "$1" seeds
	"$XFSPACK_BUILD/tests/fuzz/$1" "$2" seeds/*
	for finding in "$PROJECT/tests/fuzz/findings/$1"/*; do
		"$XFSPACK_BUILD/tests/fuzz/$1" 0 "$finding" || fail "with $finding"
	done
}

@test "images with changed bytes and matching checksums are read or refused" {
	replay image 100
}

@test "such images as a source or a base give a sound image, or are refused" {
	replay rebuild 10
}

@test "FAT filesystems" {
	replay fat 300
}

@test "image formats and partition tables with changed bytes are read or refused" {
	replay medium 50
}

@test "archives" {
	replay archive 0
}

@test "compressed frames with changed bytes decode alike with and without threads" {
	replay frames 100
}

@test "container metadata" {
	replay container 0
}

@test "protofiles" {
	replay protofile 0
}

@test "mtree manifests" {
	replay mtree 0
}

@test "device tables" {
	replay device_table 0
}

@test "option values" {
	replay options 0
}
