"""Changes to trees and words, each beside its inverse where it has one."""
