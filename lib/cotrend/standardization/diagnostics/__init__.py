"""What a reviewer needs to judge an index. Nothing here changes one."""
